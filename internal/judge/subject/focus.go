package subject

import (
	"cmp"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
)

// Swapping returns the subject with only the plainest method for each CAS, or nil if that spares little.
// Its search can show a fault, but never that there is none.
func (s *Subject) Swapping() *Subject {
	methods := slices.SortedStableFunc(slices.Values(s.object.Ops), func(a, b *ssa.Function) int {
		return cmp.Compare(len(s.object.Package.Reach(a)), len(s.object.Package.Reach(b)))
	})
	var chosen []string
	for _, site := range s.Sites() {
		if i := slices.IndexFunc(methods, func(fn *ssa.Function) bool { return Enclosing(s.object.Package.Reach(fn), site.Pos) != nil }); i >= 0 {
			chosen = append(chosen, methods[i].Name())
		}
	}
	ops := firstCalls(s.plan.Ops, func(op plan.Op) bool { return !op.Hidden && slices.Contains(chosen, op.Method) })
	if len(ops) == 0 || 2*len(ops) > len(s.plan.Ops) || slices.ContainsFunc(ops, func(op plan.Op) bool { return op.Hold != plan.NoHold }) {
		return nil
	}
	return s.with(ops, s.plan.Builds)
}

// Stalling returns the subject with limits of 1, tasks that never end, and the methods that only read its words; or nil
// if it is no pool of workers. A worker too many then stays to be seen.
func (s *Subject) Stalling() *Subject {
	tight := slices.DeleteFunc(slices.Clone(s.plan.Builds), func(b plan.Build) bool { return !b.Tight })
	tasks := firstCalls(s.plan.Stalls, func(op plan.Op) bool { return !s.onlyForwards(s.methods[op.Method]) })
	readers := firstCalls(s.plan.Ops, func(op plan.Op) bool {
		return op.Shows != nil || !op.Hidden && op.ReadOnly && op.Hold == plan.NoHold &&
			slices.ContainsFunc(s.object.Accesses(s.methods[op.Method]), func(a object.Access) bool { return a.Kind == atomics.Load })
	})
	if len(tight) == 0 || len(tasks) == 0 {
		return nil
	}
	return s.with(slices.Concat(tasks, readers), tight)
}

// firstCalls returns the first wanted op of each method, with its first seeds.
func firstCalls(ops []plan.Op, wanted func(plan.Op) bool) (first []plan.Op) {
	for _, op := range ops {
		if wanted(op) && !slices.ContainsFunc(first, func(other plan.Op) bool { return other.Method == op.Method && other.Shows == op.Shows }) {
			op.Params = slices.Clone(op.Params)
			for i := range op.Params {
				op.Params[i].Values = op.Params[i].Values[:1]
			}
			first = append(first, op)
		}
	}
	return first
}

func (s *Subject) with(ops []plan.Op, builds []plan.Build) *Subject {
	narrow, p := *s, *s.plan
	p.Ops, p.Builds, p.Construction, p.Clients = ops, builds, nil, nil
	narrow.plan = &p
	return &narrow
}
