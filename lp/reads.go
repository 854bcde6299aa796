package lp

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// readingPoints returns the points of the open paths to an exit, on which nothing is written.
func readingPoints(exit flow.Step, open *flow.Reach, chosen, asserted []flow.Step) []point {
	inferred := readsBefore(exit, open, chosen)
	for _, s := range asserted {
		if i := slices.IndexFunc(inferred, func(p point) bool { return p.step == s }); i >= 0 {
			return inferred[i : i+1]
		}
	}
	for _, s := range asserted {
		if isLoad(s) && slices.Contains(open.Leading(exit), s) {
			return []point{{step: s}}
		}
	}
	return inferred
}

// readsBefore goes back from the exit along each path to the read that decides the result.
func readsBefore(exit flow.Step, open *flow.Reach, chosen []flow.Step) []point {
	var results []*flow.Op
	for _, result := range exit.Instr.(*ssa.Return).Results {
		results = append(results, exit.Frame.Value(result).Slice(flow.Memory).Reads...)
	}
	var points []point
	seen := map[flow.Step]bool{}
	for work := []flow.Step{exit}; len(work) > 0; work = work[1:] {
		for _, s := range open.Preds(work[0]) {
			if found := decides(s, work[0], results, chosen); found != nil {
				points = append(points, found...)
			} else if !seen[s] {
				seen[s] = true
				work = append(work, s)
			}
		}
	}
	return points
}

// decides returns the points for a path that passes s and then next, or nil if s does not decide it.
func decides(s, next flow.Step, results []*flow.Op, chosen []flow.Step) []point {
	if isCAS(s) && slices.Contains(chosen, s) && !s.Unused() {
		return []point{{step: s, when: "it fails"}}
	}
	if isLoad(s) && slices.Contains(results, s.Op()) {
		return []point{{step: s}}
	}
	test, ok := s.Test()
	if !ok {
		return nil
	}
	loads := slices.DeleteFunc(slices.Clone(test.Sources.Reads), func(op *flow.Op) bool { return op.Kind != atomics.Load })
	if len(loads) == 0 {
		return nil
	}
	last := slices.MaxFunc(loads, func(a, b *flow.Op) int { return a.Order() - b.Order() })
	when := flow.Guard{Step: s, Holds: next.Instr.Block() == s.Instr.Block().Succs[0]}.Text()
	var points []point
	for _, load := range loads {
		// A variable that is loaded before the loop and again in it has two reads.
		if load == last || load.Place == last.Place && merged(test, load, last) {
			points = append(points, point{step: load.Step, when: when})
		}
	}
	return points
}

// merged reports whether one operand of the test may be either read.
func merged(test flow.Test, a, b *flow.Op) bool {
	return slices.ContainsFunc(test.Sources.Values, func(v flow.Value) bool {
		copies := v.Slice(flow.Copies)
		return copies.Has(a.Result()) && copies.Has(b.Result())
	})
}

// decidedUnder reports whether the reads all come after a lock is taken. A
// load that needs to be atomic there is of a word that the lock does not guard.
func decidedUnder(lock flow.Step, reads []point) bool {
	return len(reads) > 0 && !slices.ContainsFunc(reads, func(p point) bool { return locks(p.step) || !lock.Dominates(p.step) })
}

// finalWait returns the load that ends a call which joins a queue and then only
// waits its turn, as a ticket lock does. Such a call takes effect when the wait is over.
func (m *method) finalWait(exit flow.Step) (point, bool) {
	// One that returns a value, other than a lock's token, more likely has it from joining.
	if len(exit.Instr.(*ssa.Return).Results) > 0 && !locking.MatchString(exit.Frame.Fn.Name()) || len(m.body.Ops) == 0 {
		return point{}, false
	}
	last := m.body.Ops[len(m.body.Ops)-1]
	queues := slices.ContainsFunc(m.writers, func(s flow.Step) bool { return !isCAS(s) && !s.Unused() && s.Dominates(last.Step) })
	if !queues || !isLoad(last.Step) || !last.Spins() {
		return point{}, false
	}
	after := flow.Walk{}.After(last.Step, true)
	if !after.Has(exit) {
		return point{}, false
	}
	for _, p := range readsBefore(exit, after, nil) {
		if p.step == last.Step {
			return p, true
		}
	}
	return point{}, false
}
