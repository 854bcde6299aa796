package check

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
)

// A PointStatus is what the checker made of a candidate linearization point.
type PointStatus string

// The statuses.
const (
	Candidate PointStatus = "candidate"
	Confirmed PointStatus = "confirmed"
	Refuted   PointStatus = "refuted"
	External  PointStatus = "external" // no step of the call's own will do
)

// Limits on the points of one method.
const (
	maxPoints     = 8 // that a search can follow at once
	maxStepsTried = 6
)

// maxPointStates is the budget for all the tests of an object's points.
const maxPointStates = 150_000

var pointBounds = []explore.Bound{{Callers: 2, Calls: 4}, {Callers: 3, Calls: 3}}

func candidates(n int) []PointStatus { return slices.Repeat([]PointStatus{Candidate}, n) }

// A hypothesis gives methods their points.
type hypothesis map[string][]plan.Point

func (c *checker) guide(h hypothesis) *search.Guide {
	g := &search.Guide{Points: make([][]search.Point, len(c.Plan.Ops))}
	for i, op := range c.Plan.Ops {
		for _, p := range h[op.Method][:min(len(h[op.Method]), maxPoints)] {
			g.Points[i] = append(g.Points[i], search.Point{Point: machine.Point{Path: p.Path, OnlyWon: p.Writes}, Exits: p.Exits})
		}
	}
	return g
}

// hypothesize returns the candidates that keep accepts.
func (c *checker) hypothesize(keep func(Point) bool) hypothesis {
	h := hypothesis{}
	for method, points := range c.Points {
		for _, p := range points {
			if keep(p) {
				h[method] = append(h[method], p.Point)
			}
		}
	}
	return h
}

// commitGuide returns the guide that makes each call take effect at its likely writing step, or nil.
func (c *checker) commitGuide() *search.Guide {
	h := c.hypothesize(func(p Point) bool { return p.Writes })
	if len(h) == 0 || c.Unguided {
		return nil
	}
	g := c.guide(h)
	g.Commit = true
	return g
}

// test returns a run that refutes the hypothesis, or else the points of each
// method at which some call did take effect.
func (c *checker) test(h hypothesis) (refuting *search.Run, used map[string]uint8) {
	if c.pointStates > maxPointStates {
		return nil, nil
	}
	x := c.explorer.Ask(search.Options{Guide: c.guide(h), SafetyOnly: true}, pointBounds...)
	c.pointStates += x.Cost
	used = map[string]uint8{}
	for i, op := range c.Plan.Ops {
		if x.Covers() && !x.Stopped {
			used[op.Method] |= x.Facts(i).Pinned
		}
	}
	return x.Fault(trace.WrongResult), used
}

func (c *checker) testOne(method string, p plan.Point) PointStatus {
	switch refuting, used := c.test(hypothesis{method: {p}}); {
	case refuting != nil:
		return Refuted
	case used[method] != 0:
		return Confirmed
	}
	return Candidate
}

// methods returns the names of the methods, in the plan's order.
func (c *checker) methods() []string {
	var names []string
	for _, op := range c.Plan.Ops {
		if !op.Hidden && !slices.Contains(names, op.Method) {
			names = append(names, op.Method)
		}
	}
	return names
}

// confirmPoints tests all the candidates at once and, if that fails, one at a time.
func (c *checker) confirmPoints() {
	c.pointStates = 0
	all := c.hypothesize(func(Point) bool { return true })
	if len(all) == 0 {
		return
	}
	refuting, used := c.test(all)
	for _, name := range c.methods() {
		method := c.Methods[name]
		for i, p := range c.Points[name] {
			switch {
			case refuting != nil:
				method.Points[i] = c.testOne(name, p.Point)
			case i < maxPoints && used[name]>>i&1 != 0:
				method.Points[i] = Confirmed
			}
		}
		c.replaceRefuted(name, method)
	}
}

// replaceRefuted tries the method's other steps if all its writing candidates
// are refuted. If those are too, something outside the call decides.
func (c *checker) replaceRefuted(name string, method *Method) {
	var writing []int
	for i, p := range c.Points[name] {
		if p.Writes {
			if method.Points[i] != Refuted || p.Asserted {
				return
			}
			writing = append(writing, i)
		}
	}
	if len(writing) == 0 || c.Steps == nil {
		return
	}
	steps := c.Steps(name)
	for i, step := range steps[:min(len(steps), maxStepsTried)] {
		tried := slices.ContainsFunc(writing, func(i int) bool { return slices.Equal(c.Points[name][i].Path, step.Path) })
		if tried {
			continue
		}
		if status := c.testOne(name, step); status == Confirmed {
			method.Step = i
			return
		} else if status == Candidate && c.pointStates > maxPointStates {
			return
		}
	}
	if len(steps) <= maxStepsTried {
		for _, i := range writing {
			method.Points[i] = External
		}
	}
}

// refutedAssertion returns a run in which a call of a linearizable object
// cannot take effect where a directive says.
func (c *checker) refutedAssertion() *Issue {
	if len(c.triage.Rulings) > 0 || c.triage.Synchronous {
		return nil
	}
	c.pointStates = 0
	asserted := c.hypothesize(func(p Point) bool { return p.Asserted })
	for _, name := range c.methods() {
		if len(asserted[name]) == 0 {
			continue
		}
		if run, _ := c.test(hypothesis{name: asserted[name]}); run != nil {
			issue := c.witness(run, string(grade.Linearizable))
			if issue != nil {
				issue.Trace.Fault, issue.Point = trace.WrongPoint, asserted[name][0].Path[0]
				markPoints(issue.Trace, name, asserted[name])
			}
			return issue
		}
	}
	return nil
}

// markPoints notes where each finished call of a method last passed one of its points.
func markPoints(t *trace.Counterexample, method string, points []plan.Point) {
	exits := map[int][]token.Pos{} // of the calls that have no point yet
	for i, e := range slices.Backward(t.Events) {
		if e.Kind == trace.Finish && t.Calls[e.Call].Method == method {
			exits[e.Call] = e.Sites
		}
		exit, open := exits[e.Call]
		passes := func(p plan.Point) bool {
			onPath := len(e.Sites) > 0 && len(e.Sites) <= len(p.Path) && slices.Equal(e.Sites, p.Path[:len(e.Sites)])
			return onPath && (e.Kind != trace.CAS || e.Won || !p.Writes) &&
				(len(p.Exits) == 0 || len(exit) > 0 && slices.Contains(p.Exits, exit[0]))
		}
		if open && slices.ContainsFunc(points, passes) {
			t.Points = append(t.Points, i)
			delete(exits, e.Call)
		}
	}
}
