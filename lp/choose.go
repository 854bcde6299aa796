package lp

import (
	"cmp"
	"go/ast"
	"go/types"
	"regexp"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/atomics"
	"github.com/casvet/casvet/internal/flow"
	"github.com/casvet/casvet/internal/program"
)

// A method is a body with its writing steps ranked.
type method struct {
	body    *flow.Body
	writers []flow.Step // the likeliest point first
	results []*flow.Slice
	after   map[flow.Step]*flow.Reach
}

func newMethod(prog *program.Program, fn *ssa.Function) *method {
	if fn == nil || !prog.HasBody(cmp.Or(fn.Origin(), fn)) {
		return nil
	}
	m := &method{body: flow.NewIndex(prog).Expand(fn), after: map[flow.Step]*flow.Reach{}}
	for _, ret := range m.body.Root.Returns() {
		for _, result := range ret.Results {
			if !flow.IsBasic(result.Type(), types.IsBoolean) {
				m.results = append(m.results, m.body.Root.Value(result).Slice(flow.Memory))
			}
		}
	}
	scores := map[flow.Step]int{}
	for s := range m.body.Steps {
		if kindOf(s) != "" && !isLoad(s) && !initialises(s) {
			m.writers = append(m.writers, s)
			scores[s] = m.score(s)
		}
	}
	slices.SortStableFunc(m.writers, func(a, b flow.Step) int {
		return cmp.Or(scores[b]-scores[a], a.Order()-b.Order())
	})
	return m
}

// files returns the files that hold the method and its helpers.
func (m *method) files() []*ast.File {
	var files []*ast.File
	for _, f := range m.body.Frames {
		if file, _ := m.body.Program().Syntax(f.Fn.Pos()); file != nil && !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	return files
}

// initialises reports whether s stores into a node that the call has just made.
func initialises(s flow.Step) bool {
	op := s.Op()
	return op != nil && op.Kind == atomics.Store && op.Place.Private()
}

// bookkeeping matches the names of words that serve the algorithm and are not its state.
var bookkeeping = regexp.MustCompile(`(?i)free|pool|spare|cache|retr|stat(s|$)|hint`)

// score ranks a writing step. Of equals, the first in the source wins.
func (m *method) score(s flow.Step) int {
	op := s.Op()
	if op == nil {
		return 20
	}
	score := 0
	switch {
	case op.Kind == atomics.CAS && !s.Unused():
		score = 40
	case op.Kind != atomics.Store && !s.Unused():
		score = 30
	case op.Kind == atomics.CAS:
		return 0
	case op.Kind == atomics.Store:
		score = 5
	}
	// A free list supplies the node before the deciding CAS, or takes it back after.
	if m.yieldsResult(op) {
		score += 6
	} else if carriesArgument(op) {
		score += 4
	}
	if bookkeeping.MatchString(op.Word.Name) {
		score -= 3
	}
	return score
}

// yieldsResult reports whether the method returns something that op found in its word.
func (m *method) yieldsResult(op *flow.Op) bool {
	reads := []*flow.Op{op}
	if op.Kind == atomics.CAS {
		reads = op.Expected()
	}
	return slices.ContainsFunc(m.results, func(result *flow.Slice) bool { return result.HasAny(reads) })
}

// carriesArgument reports whether op writes an argument of the method, or a node that holds one.
func carriesArgument(op *flow.Op) bool {
	written := op.New.Slice(flow.Memory)
	if written.HasArgument() {
		return true
	}
	for s := range op.Frame.Body.Steps {
		w, ok := s.Stores()
		if ok && s.Dominates(op.Step) && w.Value.Slice(flow.Arithmetic).HasArgument() && written.HasAny(w.Addr.Slice(flow.Memory).Reads) {
			return true
		}
	}
	return false
}

// leadsTo reports whether a call that has made the write can go straight on to
// the exit. A write after which the loop goes round again only helps.
func (m *method) leadsTo(s, exit flow.Step) bool {
	if m.after[s] == nil {
		var walk flow.Walk
		if loops := s.Loops(); len(loops) > 0 && s.Op() != nil {
			header := loops[0].Header()
			walk.Stop = func(t flow.Step) bool { return t == header }
			// A loop such as `for !done` passes its header on the way out.
			if again := (flow.Walk{Within: loops[0]}).After(s, true); !again.Has(s) {
				walk.Stop = nil
			}
		}
		m.after[s] = walk.After(s, true)
	}
	return m.after[s].Has(exit)
}

// pointsOf covers the paths to one exit: each time with the likeliest write
// that an uncovered path can make, and the paths with no write by their reads.
func (m *method) pointsOf(exit flow.Step, asserted []flow.Step) []point {
	var points []point
	var chosen []flow.Step
	open := m.avoiding(chosen)
	for _, s := range slices.Concat(asserted, m.writers) {
		if isLoad(s) || slices.Contains(chosen, s) || !open.Has(exit) || !open.Has(s) || !m.leadsTo(s, exit) {
			continue
		}
		if len(chosen) > 0 && !slices.Contains(asserted, s) && m.accompanies(s, chosen) {
			continue
		}
		points = append(points, writing(s))
		chosen = append(chosen, s)
		open = m.avoiding(chosen)
	}
	if !open.Has(exit) {
		return points
	}
	reading := m.readsBefore(exit, open, chosen)
	for _, s := range asserted {
		if i := slices.IndexFunc(reading, func(p point) bool { return p.step == s }); i >= 0 {
			return append(points, reading[i])
		}
	}
	for _, s := range asserted {
		if isLoad(s) && slices.Contains(open.Leading(exit), s) {
			return append(points, point{step: s})
		}
	}
	return append(points, reading...)
}

// accompanies reports whether a call can make both the write s and a chosen one.
func (m *method) accompanies(s flow.Step, chosen []flow.Step) bool {
	return slices.ContainsFunc(chosen, func(c flow.Step) bool {
		return m.after[s].Has(c) || m.after[c].Has(s)
	})
}

// avoiding walks the paths on which none of the steps takes effect.
func (m *method) avoiding(steps []flow.Step) *flow.Reach {
	return flow.Walk{
		Stop:     func(s flow.Step) bool { return !isCAS(s) && slices.Contains(steps, s) },
		Fails:    func(op *flow.Op) bool { return slices.Contains(steps, op.Step) },
		Complete: true,
	}.FromEntry(m.body)
}

// readsBefore goes back from the exit along each path to the read that decides the result.
func (m *method) readsBefore(exit flow.Step, open *flow.Reach, chosen []flow.Step) []point {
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
