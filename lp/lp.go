// Package lp infers the steps at which the calls of a method may take effect:
// its candidate linearization points. They are guesses from the method's code,
// which the checker confirms or refutes.
package lp

import (
	"cmp"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// A Candidate is a step at which a method may take effect.
type Candidate struct {
	// Kind is "cas", "load", "store", "swap", "add", "and", "or", "lock", "send", "receive", "select" or "close".
	Kind string
	// When is the condition under which it does, in the source's terms, or "" for always.
	When string
	// Pos is where the step, or the call that leads to it, begins in the method's own body.
	Pos token.Pos
	// Asserted says that a //casvet:lp directive marks the step.
	Asserted bool
	Point    plan.Point
}

// maxWork bounds the steps walked for one method. A method that needs more gets no candidates.
const maxWork = 30_000

// Candidates returns the likely points of a method, in source order. A return
// statement that an asserted point leads to gets no inferred one beside it.
func Candidates(prog *program.Program, method *ssa.Function) []Candidate {
	m := newMethod(prog, method)
	if m == nil || len(m.writers)+len(m.body.Ops) == 0 {
		return nil
	}
	asserted := m.asserted()
	if len(asserted) == 0 && m.body.Size() > maxWork/10 {
		return nil // it would only use up the work
	}
	var found []point
	for _, ret := range m.body.Root.Returns() {
		for _, p := range m.pointsOf(flow.Step{Frame: m.body.Root, Instr: ret}, asserted) {
			found = merge(found, p, ret.Pos())
		}
		if m.work > maxWork {
			return nil
		}
	}
	for _, s := range asserted {
		if !slices.ContainsFunc(found, func(p point) bool { return p.step == s }) {
			found = m.impose(found, s)
		}
	}
	slices.SortStableFunc(found, func(a, b point) int { return cmp.Compare(a.top().Pos(), b.top().Pos()) })
	var candidates []Candidate
	for _, p := range found {
		c := p.candidate()
		c.Asserted = slices.Contains(asserted, p.step)
		candidates = append(candidates, c)
	}
	return candidates
}

// impose makes an asserted step, which inference would not pick, the point of
// every exit that follows it. The checker then has the assertion to refute.
func (m *method) impose(found []point, s flow.Step) []point {
	p := point{step: s}
	if !isLoad(s) {
		p = writing(s)
	}
	after := flow.Walk{Complete: true}.After(s, true)
	for _, ret := range m.body.Root.Returns() {
		if after.Has(flow.Step{Frame: m.body.Root, Instr: ret}) {
			p.exits = append(p.exits, ret.Pos())
		}
	}
	for i := range found {
		found[i].exits = slices.DeleteFunc(found[i].exits, func(exit token.Pos) bool { return slices.Contains(p.exits, exit) })
	}
	return append(slices.DeleteFunc(found, func(q point) bool { return len(q.exits) == 0 }), p)
}

// Steps returns every synchronising step with which the method writes, the likeliest points first.
func Steps(prog *program.Program, method *ssa.Function) []Candidate {
	m := newMethod(prog, method)
	if m == nil {
		return nil
	}
	var candidates []Candidate
	for _, s := range m.writers {
		candidates = append(candidates, writing(s).candidate())
	}
	return candidates
}

// A point is a candidate in the making.
type point struct {
	step   flow.Step
	writes bool
	when   string
	exits  []token.Pos
}

func writing(s flow.Step) point {
	if isCAS(s) {
		return point{step: s, writes: true, when: "it succeeds"}
	}
	return point{step: s, writes: true}
}

func (p point) top() flow.Step { return p.step.In(p.step.Frame.Body.Root) }

func (p point) candidate() Candidate {
	return Candidate{
		Kind:  kindOf(p.step),
		When:  p.when,
		Pos:   p.top().Start(),
		Point: plan.Point{Path: p.step.Path(), Exits: p.exits, Writes: p.writes},
	}
}

// merge adds p as a point of an exit. A step that decides under several conditions names none.
func merge(points []point, p point, exit token.Pos) []point {
	i := slices.IndexFunc(points, func(q point) bool { return q.step == p.step && q.writes == p.writes })
	if i < 0 {
		p.exits = []token.Pos{exit}
		return append(points, p)
	}
	if points[i].when != p.when {
		points[i].when = ""
	}
	if !slices.Contains(points[i].exits, exit) {
		points[i].exits = append(points[i].exits, exit)
	}
	return points
}

// kindOf names a synchronising step, or returns "".
func kindOf(s flow.Step) string {
	if op := s.Op(); op != nil {
		return op.Kind.String()
	}
	switch s.FullName() {
	case "sync.Mutex.Lock", "sync.Mutex.TryLock", "sync.RWMutex.Lock", "sync.RWMutex.RLock":
		return "lock"
	}
	return s.ChannelOp()
}

func isCAS(s flow.Step) bool { return s.Op() != nil && s.Op().Kind == atomics.CAS }

func isLoad(s flow.Step) bool { return s.Op() != nil && s.Op().Kind == atomics.Load }

// asserted returns the steps that directives mark: of several in one statement, the likeliest.
func (m *method) asserted() []flow.Step {
	prog := m.body.Program()
	marks := directive.Parse(prog.Fset, m.files())
	steps := slices.Clone(m.writers)
	for _, op := range slices.Backward(m.body.Ops) {
		if op.Kind == atomics.Load {
			steps = append(steps, op.Step)
		}
	}
	var marked []flow.Step
	taken := map[*directive.Directive]flow.Step{}
	for _, s := range steps {
		for at := s; at.Frame != nil; at = at.Frame.Caller() {
			d := marks.OnStatement(at.Pos(), directive.LP)
			if d == nil {
				continue
			}
			// A marked helper that is called twice has a point in each call.
			if first, ok := taken[d]; !ok || first.Frame != at.Frame {
				taken[d] = at
				marked = append(marked, s)
			}
			break
		}
	}
	return marked
}
