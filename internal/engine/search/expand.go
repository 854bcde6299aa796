package search

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
)

// A stage says which moves an expansion takes.
type stage uint8

const (
	continueCalls stage = iota
	beginCalls
)

// A chunk holds what expanding a run of states gave, until it is merged.
type chunk struct {
	states []int32
	marks  []mark // by index into states
	cut    bool

	successors []successor
	data       []byte
	nodes      []progress.Node // End counts successors
	faults     []*Run
	swaps      []Swap
	ops        []OpFacts
	gap        *spec.Gap
	work       int
	// The monitor's costly work. It is shared, so the budget pays for each piece once.
	costly  map[*spec.Effect]bool
	surveys map[*monitor.Transition]bool
	shared  int // all of it, paid for or not
}

// A mark is what is known of a state for beginning calls in it.
type mark uint8

const (
	plain     mark = 1 << iota // one of its steps makes a plain access
	open                       // some caller is free to begin a call
	queued                     // calls have begun in it, or are about to
	dominated                  // a later state of its layer stands for it
)

func (w *worker) mark() (m mark) {
	if w.races.plain {
		m |= plain
	}
	if w.canBegin() {
		m |= open
	}
	return m
}

func (w *worker) canBegin() bool {
	for t := range w.Callers {
		if !w.m.Threads[t].Busy() && w.hasCallsLeft(t) {
			return true
		}
	}
	return false
}

type successor struct {
	progress.Edge // To is -1 if the state was not in the store
	returned      bool
	opens         bool // calls may begin there, in a search that looks ahead
	hash          uint32
	end           int32 // in the chunk's data
	history       *monitor.State
}

// fill expands the chunk's states. It only reads the known states, and gives
// up if its work passes the limit.
func (w *worker) fill(c *chunk, known *store, stage stage, limit int) {
	*c = chunk{
		states: c.states, marks: c.marks, successors: c.successors[:0], data: c.data[:0],
		nodes: c.nodes[:0], swaps: c.swaps[:0], ops: append(c.ops[:0], make([]OpFacts, len(w.Ops))...),
	}
	w.work, w.limit = 0, limit
	for i, state := range c.states {
		if w.overruns(c) {
			break
		}
		if c.marks[i]&dominated != 0 {
			c.nodes = append(c.nodes, progress.Node{End: int32(len(c.successors))})
			continue
		}
		w.races.reset()
		var node progress.Node
		w.load(known.data(state))
		switch {
		case w.looksAhead():
			node = w.lookAhead(c, state, stage)
		case stage == continueCalls:
			node = w.continueCalls(c, state)
			c.marks[i] |= w.mark()
		default:
			w.beginCalls(c, state, c.marks[i])
		}
		if run := w.races.find(); run != nil {
			run.search, run.state = w.Search, state
			c.addFault(run)
		}
		node.End = int32(len(c.successors))
		c.nodes = append(c.nodes, node)
	}
	known.findAll(c)
	c.work = w.work
}

// overruns cuts the chunk short if its work has passed the limit.
func (w *worker) overruns(c *chunk) bool {
	c.cut = c.cut || w.work+c.shared > w.limit
	return c.cut
}

// costlyOrders is the number of orders from which a transition is worth charging for.
const costlyOrders = 16

func (c *chunk) noteCost(tr *monitor.Transition) {
	if tr.Orders < costlyOrders && len(tr.Costly) == 0 || c.surveys[tr] {
		return
	}
	if c.surveys == nil {
		c.surveys, c.costly = map[*monitor.Transition]bool{}, map[*spec.Effect]bool{}
	}
	c.surveys[tr], c.shared = true, c.shared+orderWork*tr.Orders
	for _, effect := range tr.Costly {
		if !c.costly[effect] {
			c.costly[effect], c.shared = true, c.shared+effect.Work
		}
	}
}

func (c *chunk) addFault(run *Run) {
	if !slices.ContainsFunc(c.faults, func(r *Run) bool { return r.Fault == run.Fault }) {
		c.faults = append(c.faults, run)
	}
}

// eachWay calls visit after each way in which a move can go, and undoes it.
func (w *worker) eachWay(t, begin int, visit func(ending)) {
	w.m.SetChoices(nil)
	for more := true; more; more = w.m.NextChoices() {
		visit(w.advance(t, begin))
		w.undo()
	}
}

func (w *worker) move(t, begin int) Move { return Move{t, begin, slices.Clone(w.m.Choices())} }

func (w *worker) continueCalls(c *chunk, state int32) (node progress.Node) {
	for t := range len(w.m.Threads) {
		if !w.m.Threads[t].Busy() {
			continue
		}
		node.Busy |= 1 << t
		w.eachWay(t, -1, func(end ending) {
			if end != blocked {
				node.Enabled |= 1 << t
				w.take(c, state, t, -1, end)
			}
		})
	}
	return node
}

func (w *worker) beginCalls(c *chunk, state int32, m mark) {
	for t := range w.Callers {
		if w.m.Threads[t].Busy() || w.twin(t, 0, t) >= 0 {
			continue
		}
		twin := w.twin(t, t+1, w.Callers)
		for call := range w.Workload.Calls {
			if !w.mayBegin(t, call) || w.overruns(c) {
				continue
			}
			w.eachWay(t, call, func(end ending) {
				if twin >= 0 {
					w.races.add(w, twin, call)
				}
				w.take(c, state, t, call, end)
			})
		}
	}
	// A call's first step can race with the next step of a running one.
	if len(w.races.steps) == 0 || !w.races.plain && m&plain == 0 {
		return
	}
	for t := range len(w.m.Threads) {
		if w.m.Threads[t].Busy() {
			w.eachWay(t, -1, func(ending) { w.races.add(w, t, -1) })
		}
	}
}

// twin returns an idle caller among from to end that nothing tells from the idle caller t, or -1.
func (w *worker) twin(t, from, end int) int {
	if w.World.Reductions.NoSymmetry {
		return -1
	}
	for other := from; other < end; other++ {
		if !w.m.Threads[other].Busy() && w.tag(other) == w.tag(t) && w.made.of(other) == w.made.of(t) && !w.saved.history.Remembers(t) && !w.saved.history.Remembers(other) {
			return other
		}
	}
	return -1
}

// take records a step that has just been made.
func (w *worker) take(c *chunk, state int32, t, begin int, end ending) {
	w.races.add(w, t, begin)
	w.noteFacts(c, begin, end)
	w.arrive(c, state, stride{Move{t, begin, w.m.Choices()}, 1}, end, w.m.Last.Lucky)
}

// arrive records where a stride has just led, and reports whether that is a successor.
func (w *worker) arrive(c *chunk, state int32, by stride, end ending, lucky bool) bool {
	fault := func(kind trace.Fault) {
		lead, last := by.split()
		c.addFault(&Run{Fault: kind, search: w.Search, state: state, lead: lead, last: []Step{last}})
	}
	switch end {
	case wrong:
		if fault(trace.WrongResult); !w.Tolerant || w.Guide != nil {
			return false
		}
	case panicked:
		// Once the monitor is broken, nothing tells any more whether the call was misuse.
		if w.history != w.monitor.Broken {
			fault(trace.Panic)
		}
		return false
	case blocked, misused, unexplored:
		return false
	}
	next := successor{Edge: progress.Edge{Thread: uint8(by.Thread), Lucky: lucky}, returned: end != stepped}
	start := len(c.data)
	c.data, next.Perm = w.encode(c.data)
	encoded := c.data[start:]
	w.work += len(encoded)
	next.hash, next.history = w.store.hash(encoded), w.history
	next.end = int32(len(c.data))
	c.successors = append(c.successors, next)
	return true
}

func (w *worker) noteFacts(c *chunk, begin int, end ending) {
	if w.invoked != nil {
		for _, call := range w.invoked.Waiting {
			c.ops[w.Workload.Calls[call].Index].Waits = true
		}
		c.noteCost(w.invoked)
	}
	if w.settled != nil {
		c.noteCost(w.settled)
	}
	w.noteSwaps(c)
	var gap *spec.Gap
	if end == unexplored {
		gap = new(w.obstacle)
		if c.gap == nil {
			c.gap = gap
		}
	}
	if w.call < 0 {
		return
	}
	facts := &c.ops[w.Workload.Calls[w.call].Index]
	facts.Tried = facts.Tried || begin >= 0
	facts.Wrote = facts.Wrote || end <= wrong && w.m.Last.Wrote
	switch {
	case end == returned || end == wrong:
		facts.Returned = true
		facts.Pinned |= w.pinned
	case end == misused && facts.Misuse == "":
		facts.Misuse = w.obstacle.Reason
	case end == unexplored && facts.Gap == nil:
		facts.Gap = gap
	}
}
