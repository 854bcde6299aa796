package flow

import (
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// maxWalk bounds the steps that a walk from one operation visits.
const maxWalk = 1500

// A Walk finds the steps that can follow one another. It tracks booleans, nil
// and constants through variables and returns, so that it takes only the
// branches that agree with the outcome of a CAS.
type Walk struct {
	Stop     func(Step) bool // steps that are reached but not passed; asked once for each
	Fails    func(*Op) bool  // the CASes that never succeed on the way
	Within   *Loop           // if set, paths end where they leave it
	Complete bool            // visit any number of steps
}

// A Reach is the outcome of a walk.
type Reach struct {
	Steps     []Step // nearest first
	Truncated bool   // the walk gave up, so more steps may be reachable

	body  *Body
	at    []int32           // by the number of a step: its index in Steps, plus one
	preds []int32           // by index: the first step that led to it, or none
	more  map[int32][]int32 // and the others
	succs [][2]int32        // by index, once Flood has asked
}

const none = -1

// A walker makes a Reach.
type walker struct {
	Walk
	*Reach
	nodes []node // by index
	queue []int32
}

type node struct {
	facts  facts
	number int32
	offset int32 // in its block
	joins  bool  // several steps may lead to it
	stops  bool
	queued bool
}

// walkers keeps the nodes of finished walks for the next.
var walkers = sync.Pool{New: func() any { return new(walker) }}

func (w Walk) in(b *Body) *walker {
	r := walkers.Get().(*walker)
	r.Walk, r.Reach = w, &Reach{body: b, at: make([]int32, b.size)}
	if w.Complete {
		r.Steps, r.preds = make([]Step, 0, b.size), make([]int32, 0, b.size)
	}
	return r
}

// FromEntry walks from the start of the body.
func (w Walk) FromEntry(b *Body) *Reach { return w.From(b.Root.Entry()) }

// From walks from s, which counts as reached.
func (w Walk) From(s Step) *Reach {
	r := w.in(s.Frame.Body)
	r.join(none, s, 0, nil)
	return r.run()
}

// After walks from the end of s, which is no branch or return. If s is a CAS, won is its outcome.
func (w Walk) After(s Step, won bool) *Reach {
	r := w.in(s.Frame.Body)
	var fs facts
	guards := s.Guards()
	for _, guard := range slices.Backward(guards[:min(len(guards), maxFacts/2)]) {
		fs = fs.assume(guard.Frame, guard.Instr.(*ssa.If).Cond, guard.Holds)
	}
	if op := s.Op(); op != nil && op.Kind == atomics.CAS {
		fs = fs.with(subject{s.Result(), 0}, truth(won))
	}
	r.join(none, s, 1, fs)
	return r.run()
}

func (r *Reach) index(s Step) int32 {
	if s.Frame == nil || s.Instr == nil || s.Frame.Body != r.body {
		return none
	}
	return r.at[s.number()] - 1
}

// Has reports whether the walk reached s.
func (r *Reach) Has(s Step) bool { return r.index(s) != none }

func (r *Reach) predsOf(i int32) []int32 {
	if i == none || r.preds[i] == none {
		return nil
	}
	return append(r.preds[i:i+1:i+1], r.more[i]...)
}

// Preds returns the steps from which the walk came to s.
func (r *Reach) Preds(s Step) (preds []Step) {
	for _, i := range r.predsOf(r.index(s)) {
		preds = append(preds, r.Steps[i])
	}
	return preds
}

// Leading returns the steps of the walk from which it went on to s.
func (r *Reach) Leading(s Step) (steps []Step) {
	last, seen := r.index(s), make([]bool, len(r.Steps))
	for work := []int32{last}; len(work) > 0; work = work[1:] {
		for _, pred := range r.predsOf(work[0]) {
			if !seen[pred] {
				seen[pred] = true
				work = append(work, pred)
			}
		}
	}
	for i, t := range r.Steps {
		if seen[i] && int32(i) != last {
			steps = append(steps, t)
		}
	}
	return steps
}

// join visits the step that lies some instructions after s, and that other steps may lead to as well.
func (r *walker) join(from int32, s Step, after int, fs facts) {
	offset := s.Frame.shape.index[s.Instr] + after
	r.enter(from, s.Frame, s.Instr.Block(), offset, fs)
}

func (r *walker) enter(from int32, f *Frame, block *ssa.BasicBlock, offset int, fs facts) {
	number := f.first + f.shape.starts[block.Index] + offset
	r.visit(from, Step{f, block.Instrs[offset]}, node{facts: fs, number: int32(number), offset: int32(offset), joins: true})
}

// proceed visits the next step of the same block.
func (r *walker) proceed(from int32, fs facts) {
	s, n := r.Steps[from], &r.nodes[from]
	r.visit(from, Step{s.Frame, s.Instr.Block().Instrs[n.offset+1]}, node{facts: fs, number: n.number + 1, offset: n.offset + 1})
}

func (r *walker) visit(from int32, to Step, arrival node) {
	i, changed := r.at[arrival.number]-1, true
	switch {
	case i != none && r.nodes[i].joins:
		r.nodes[i].facts, changed = r.nodes[i].facts.meet(arrival.facts)
		if r.preds[i] == none {
			r.preds[i] = from
		} else if r.preds[i] != from && !slices.Contains(r.more[i], from) {
			if r.more == nil {
				r.more = map[int32][]int32{}
			}
			r.more[i] = append(r.more[i], from)
		}
	case i != none:
		r.nodes[i].facts = arrival.facts
	case arrival.joins && r.Within != nil && !r.Within.Contains(to):
		return
	case len(r.Steps) >= maxWalk && !r.Complete:
		r.Truncated = true
		return
	default:
		i, arrival.stops = int32(len(r.Steps)), r.Stop != nil && r.Stop(to)
		r.Steps, r.nodes, r.preds = append(r.Steps, to), append(r.nodes, arrival), append(r.preds, from)
		r.at[arrival.number] = i + 1
	}
	if n := &r.nodes[i]; changed && !n.queued && !n.stops {
		n.queued = true
		r.queue = append(r.queue, i)
	}
}

func (r *walker) run() *Reach {
	var round []int32
	for len(r.queue) > 0 {
		round, r.queue = r.queue, round[:0]
		for _, i := range round {
			r.nodes[i].queued = false
			r.pass(i, r.nodes[i].facts)
		}
	}
	reach := r.Reach
	clear(r.nodes)
	*r = walker{nodes: r.nodes[:0], queue: r.queue}
	walkers.Put(r)
	return reach
}

func (r *walker) pass(i int32, fs facts) {
	s := r.Steps[i]
	f, block := s.Frame, s.Instr.Block()
	jump := func(to *ssa.BasicBlock, fs facts) { r.enter(i, f, to, 0, fs.across(f, block, to)) }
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
			r.join(i, f.Caller(), 1, fs.returning(f, instr))
		}
	case *ssa.Call:
		r.call(i, fs.after(s))
	default:
		r.proceed(i, fs.after(s))
	}
}

func (r *walker) call(i int32, fs facts) {
	s := r.Steps[i]
	if op := s.Op(); op != nil && op.Kind == atomics.CAS && r.Fails != nil && r.Fails(op) {
		fs = fs.with(subject{s.Result(), 0}, truth(false))
	}
	if callee := s.Callee(); callee != nil {
		r.enter(i, callee, callee.Fn.Blocks[0], 0, fs)
	} else if s.isTailCall() {
		r.enter(i, s.Frame, s.Frame.Fn.Blocks[0], 0, nil)
	} else {
		r.proceed(i, fs)
	}
}
