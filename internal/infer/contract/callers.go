package contract

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// readCallSites keeps an unexported function to the calls that its package makes.
func (r *reader) readCallSites() {
	if r.obj.Local || r.obj.Factory != nil {
		return
	}
	if made, ok := usage.Confined(r.obj); ok && !r.obj.Declared {
		r.claim(Role, r.shown(CallSites, made), "no value leaves its goroutine, which alone calls %s", r.methods...).Role = "owner"
		return
	}
	for _, m := range r.methods {
		if call := usage.OnlyOnNew(r.obj, m.fn); call.IsValid() && m.changes() {
			r.claim(First, r.shown(CallSites, call), "%s is called only on a new value, before all other calls", m)
		}
	}
	duties := &duties{reader: r, found: map[token.Pos]*Evidence{}}
	callers := usage.CallersOf(r.obj, duties.of)
	for _, m := range r.methods {
		if lock, ok := callers.OwnLock(m.fn); ok {
			r.out.held[m.name] = lock
		}
	}
	certain := r.keptApart(callers, usage.Lock, r.methods)
	for i, g := range certain {
		r.claimApart(g, r.shown(CallSites, g.guard.Pos), i)
	}
	// A function that makes a CAS expects a rival, whatever its callers seem to do.
	for _, g := range r.keptApart(callers, usage.Duty, r.filter(func(m *method) bool { return !m.does(atomics.CAS) })) {
		if g.guard.Kind > usage.Lock {
			r.claimApart(g, cmp.Or(duties.found[g.guard.Key], r.shown(Code, g.guard.Pos)), 0)
		}
	}
}

// A guarded is some methods whose calls overlap neither each other nor those of some others.
type guarded struct {
	methods, others []*method
	guard           usage.Guard // the weakest that this rests on
}

// keptApart groups the candidates whose callers keep them apart, by no guard weaker than limit.
func (r *reader) keptApart(callers *usage.Callers, limit usage.GuardKind, candidates []*method) (groups []guarded) {
	grouped := map[*method]bool{}
	for _, first := range candidates {
		guard, ok := callers.Apart(first.fn, first.fn, limit)
		if !ok || grouped[first] {
			continue
		}
		g := guarded{methods: []*method{first}, guard: guard}
		apart := func(m *method, from ...*method) bool {
			weakest := g.guard
			for _, other := range from {
				guard, ok := callers.Apart(m.fn, other.fn, limit)
				if !ok {
					return false
				}
				if guard.Kind > weakest.Kind {
					weakest = guard
				}
			}
			g.guard = weakest
			return true
		}
		for _, m := range candidates {
			if m != first && apart(m, append(slices.Clip(g.methods), m)...) {
				g.methods, grouped[m] = append(g.methods, m), true
			}
		}
		g.others = r.filter(func(m *method) bool { return !slices.Contains(g.methods, m) && apart(m, g.methods...) })
		groups = append(groups, g)
	}
	return groups
}

func (r *reader) claimApart(g guarded, evidence *Evidence, number int) {
	takesOwnLock := func(m *method) bool {
		_, ok := r.out.Held(m.name)
		return ok
	}
	var why string
	switch g.guard.Kind {
	case usage.Goroutine:
		if !r.hasRoles() && len(g.others) == 0 && !slices.ContainsFunc(g.methods, func(m *method) bool { return r.claimed(m, Role) }) {
			r.claim(Role, evidence, "only one goroutine calls %s", g.methods...).Role = fmt.Sprint("worker ", number+1)
			return
		}
		why = "one goroutine makes them"
	case usage.Lock:
		if !slices.ContainsFunc(slices.Concat(g.methods, g.others), func(m *method) bool { return !takesOwnLock(m) }) {
			return
		}
		why = "their callers hold " + g.guard.Name
	case usage.Flag:
		why = "their callers have won " + g.guard.Name
	case usage.Handed:
		why = "each worker has values of its own"
	case usage.Early:
		why = "some are made before the value's maker returns it"
	case usage.Duty:
		why = "those of their callers do not"
	}
	r.claim(Guarded, evidence, "calls of %s do not overlap, since "+why, g.methods...).Others = names(g.others)
}

// duties finds the callers that are themselves not to be called concurrently.
type duties struct {
	*reader
	found map[token.Pos]*Evidence // by the key of the guard
}

func (d *duties) of(fn *ssa.Function) (usage.Guard, bool) {
	e := d.evidence(fn)
	if e == nil {
		return usage.Guard{}, false
	}
	// What is given for an owner is still only read into its part.
	weakened := *e
	weakened.Strength = min(e.Strength, Code)
	d.found[e.Pos] = &weakened
	return usage.Guard{Kind: usage.Duty, Key: e.Pos, Pos: e.Pos}, true
}

func (d *duties) evidence(fn *ssa.Function) *Evidence {
	if e := cmp.Or(d.saidAt(rules.NotConcurrent, fn.Pos()), d.saidAt(rules.OneGoroutine, fn.Pos())); e != nil {
		return e
	}
	for _, owner := range d.pkg.Objects {
		if d.asOwner || owner == d.obj || !slices.Contains(owner.Ops, fn) || !token.IsExported(fn.Name()) {
			continue
		}
		for _, c := range read(owner, true).Claims {
			if c.Kind <= Once && c.Only == AnyFault && c.Against == nil && slices.Contains(c.Methods, fn.Name()) {
				return &c.For
			}
		}
		return nil
	}
	if host := flow.ReceiverType(fn); host != nil && host != d.obj.Type {
		return d.saidAt(rules.NotConcurrent, host.Obj().Pos())
	}
	return nil
}

// saidAt is said for the comment on a declaration. Every object of a package asks about the same callers.
func (d *duties) saidAt(rule *rules.Rule, pos token.Pos) *Evidence {
	type question struct {
		rule *rules.Rule
		pos  token.Pos
	}
	return program.MemoOf(d.pkg.Program, question{rule, pos}, func() *Evidence { return said(rule, d.docOf(pos)) })
}
