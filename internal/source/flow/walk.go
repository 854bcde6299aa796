package flow

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// maxWalk bounds the steps that a walk from one operation visits.
const maxWalk = 1500

// A Walk finds the steps that can follow one another. It tracks booleans, nil
// and constants through variables and returns, so that it takes only the
// branches that agree with the outcome of a CAS.
type Walk struct {
	Stop     func(Step) bool // steps that are reached but not passed
	Fails    func(*Op) bool  // the CASes that never succeed on the way
	Within   *Loop           // if set, paths end where they leave it
	Complete bool            // visit any number of steps
}

// A Reach is the outcome of a walk.
type Reach struct {
	Steps     []Step // nearest first
	Truncated bool   // the walk gave up, so more steps may be reachable

	walk  Walk
	nodes map[Step]*node
	queue []Step
}

type node struct {
	facts  facts
	preds  []Step
	queued bool
}

// FromEntry walks from the start of the body.
func (w Walk) FromEntry(b *Body) *Reach { return w.From(b.Root.Entry()) }

// From walks from s, which counts as reached.
func (w Walk) From(s Step) *Reach {
	r := &Reach{walk: w, nodes: map[Step]*node{}}
	r.visit(Step{}, s, nil)
	return r.run()
}

// After walks from the end of s, which is no branch or return. If s is a CAS, won is its outcome.
func (w Walk) After(s Step, won bool) *Reach {
	r := &Reach{walk: w, nodes: map[Step]*node{}}
	var fs facts
	guards := s.Guards()
	for _, guard := range slices.Backward(guards[:min(len(guards), maxFacts/2)]) {
		fs = fs.assume(guard.Frame, guard.Instr.(*ssa.If).Cond, guard.Holds)
	}
	if op := s.Op(); op != nil && op.Kind == atomics.CAS {
		fs = fs.with(subject{s.Result(), 0}, truth(won))
	}
	r.visit(Step{}, s.next(), fs)
	return r.run()
}

// Has reports whether the walk reached s.
func (r *Reach) Has(s Step) bool { return r.nodes[s] != nil }

// Preds returns the steps from which the walk came to s.
func (r *Reach) Preds(s Step) []Step {
	if n := r.nodes[s]; n != nil {
		return n.preds
	}
	return nil
}

// Leading returns the steps of the walk from which it went on to s.
func (r *Reach) Leading(s Step) []Step {
	seen := map[Step]bool{s: true}
	for work := []Step{s}; len(work) > 0; work = work[1:] {
		for _, pred := range r.Preds(work[0]) {
			if !seen[pred] {
				seen[pred] = true
				work = append(work, pred)
			}
		}
	}
	return slices.DeleteFunc(slices.Clone(r.Steps), func(t Step) bool { return t == s || !seen[t] })
}

func (s Step) next() Step {
	return Step{s.Frame, s.Instr.Block().Instrs[s.Frame.shape.index[s.Instr]+1]}
}

func (r *Reach) visit(from, to Step, fs facts) {
	if r.walk.Within != nil && !r.walk.Within.Contains(to) {
		return
	}
	n, changed := r.nodes[to], true
	switch {
	case n != nil:
		n.facts, changed = n.facts.meet(fs)
	case len(r.Steps) >= maxWalk && !r.walk.Complete:
		r.Truncated = true
		return
	default:
		n = &node{facts: fs}
		r.nodes[to] = n
		r.Steps = append(r.Steps, to)
	}
	if from.Instr != nil && !slices.Contains(n.preds, from) {
		n.preds = append(n.preds, from)
	}
	if changed && !n.queued {
		n.queued = true
		r.queue = append(r.queue, to)
	}
}

func (r *Reach) run() *Reach {
	for len(r.queue) > 0 {
		s := r.queue[0]
		r.queue = r.queue[1:]
		n := r.nodes[s]
		n.queued = false
		if r.walk.Stop == nil || !r.walk.Stop(s) {
			r.pass(s, n.facts)
		}
	}
	return r
}

func (r *Reach) pass(s Step, fs facts) {
	f, block := s.Frame, s.Instr.Block()
	jump := func(to *ssa.BasicBlock, fs facts) { r.visit(s, Step{f, to.Instrs[0]}, fs.across(f, block, to)) }
	switch instr := s.Instr.(type) {
	case *ssa.Panic:
	case *ssa.Jump:
		jump(block.Succs[0], fs)
	case *ssa.If:
		cond := fs.eval(f, instr.Cond)
		if !cond.exact || cond.n != 0 {
			jump(block.Succs[0], fs.assume(f, instr.Cond, true))
		}
		if !cond.nonzero {
			jump(block.Succs[1], fs.assume(f, instr.Cond, false))
		}
	case *ssa.Return:
		if f.Parent != nil && !f.Caller().setsAside() {
			r.visit(s, f.Caller().next(), fs.returning(f, instr))
		}
	case *ssa.Call:
		r.call(s, fs.after(s))
	default:
		r.visit(s, s.next(), fs.after(s))
	}
}

func (r *Reach) call(s Step, fs facts) {
	if op := s.Op(); op != nil && op.Kind == atomics.CAS && r.walk.Fails != nil && r.walk.Fails(op) {
		fs = fs.with(subject{s.Result(), 0}, truth(false))
	}
	if callee := s.Callee(); callee != nil {
		r.visit(s, callee.Entry(), fs)
	} else if s.isTailCall() {
		r.visit(s, s.Frame.Entry(), nil)
	} else {
		r.visit(s, s.next(), fs)
	}
}
