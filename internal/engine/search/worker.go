package search

import (
	"encoding/binary"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/monitor"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/workload"
)

// A worker takes steps: it moves the machine, the protocol and the monitor together.
type worker struct {
	*Search
	m      *machine.Machine
	view   *monitor.View
	points [][]machine.Point // by op
	position
	saved position

	// Of the latest move.
	call     int // or -1 for a goroutine that the object started
	seeds    []uint64
	result   machine.Description
	failed   bool
	leeway   monitor.Leeway
	pinned   uint8
	invoked  *monitor.Transition // if it began a call
	settled  *monitor.Transition // if it left the object at rest
	obstacle spec.Gap            // why it was not explored, or how it is misuse
	rejected position            // where the monitor was before it rejected the move
	work     int
	limit    int // on the work of the chunk being filled

	pardon monitor.Leeway // for the next call that returns

	retry         *machine.Machine
	tags          []workload.Tag
	spare, buffer []byte
	races         raceFinder
	ahead         lookahead
}

// A position is the part of a state that lies outside the machine.
type position struct {
	history *monitor.State
	symbols []uint8 // the payload number of each of the monitor's symbols
	phase   workload.Phase
	turns   turns
	made    counts
}

func (p *position) copyFrom(q *position) {
	p.history, p.symbols, p.phase, p.turns = q.history, append(p.symbols[:0], q.symbols...), q.phase, q.turns
	p.made = q.made
}

// A Move is one step of one goroutine.
type Move struct {
	Thread  int
	Begin   int // the call that it begins, or -1
	Choices []uint8
}

// An ending says what came of a move.
type ending uint8

const (
	stepped ending = iota
	returned
	wrong // it returned, and the monitor rejects the history
	blocked
	misused
	panicked
	unexplored
	undecided // it has choices, so it cannot continue a stride
)

// A Point is a candidate linearization point.
type Point struct {
	machine.Point
	Exits []token.Pos // that it covers; all, if there are none
}

func (s *Search) worker(i int) *worker {
	for len(s.workers) <= i {
		s.workers = append(s.workers, s.newWorker())
	}
	return s.workers[i]
}

func (s *Search) newWorker() *worker {
	w := &worker{Search: s, m: s.World.New(), view: s.monitor.View(), points: make([][]machine.Point, len(s.Ops))}
	if s.Guide != nil {
		for op, points := range s.Guide.Points {
			for _, point := range points {
				w.points[op] = append(w.points[op], point.Point)
			}
		}
	}
	return w
}

// start puts the worker in the initial state.
func (w *worker) start() {
	w.m.CopyFrom(w.Initial)
	w.m.SetCallers(w.Callers)
	w.position = position{history: w.monitor.Start}
}

// load puts the worker in an encoded state, to which undo returns.
func (w *worker) load(data []byte) {
	if w.Preemptions > 0 {
		data, w.turns = splitTurns(data)
	}
	if w.PerCaller > 0 {
		data, w.made = splitCounts(data, w.Callers)
	}
	phase, n := binary.Uvarint(data[idBytes:])
	w.history, w.phase, w.symbols = w.view.State(binary.LittleEndian.Uint32(data)), workload.Phase(phase), w.symbols[:0]
	for symbol := range w.history.Symbols {
		w.symbols = append(w.symbols, uint8(symbol))
	}
	w.m.Decode(data[idBytes+n:])
	w.save()
}

func (w *worker) save() {
	w.m.Save()
	w.saved.copyFrom(&w.position)
}

func (w *worker) undo() {
	w.m.Restore()
	w.work += w.m.HeapWork()
	w.position.copyFrom(&w.saved)
}

// encode appends the state, with its callers sorted as the result says.
func (w *worker) encode(buf []byte) ([]byte, machine.Permutation) {
	perm := w.m.OrderRanked(w.history.Keys, uint64(w.made))
	w.permute(perm)
	return w.appendState(buf), perm
}

// encodeAsIs returns the state with every caller in its place.
func (w *worker) encodeAsIs() []byte {
	w.m.Order(nil)
	w.buffer = w.appendState(w.buffer[:0])
	return w.buffer
}

// idBytes is the width of a monitor state's ID. It is fixed because the ID depends
// on which worker came first, and the budget is charged for a state's length.
const idBytes = 4

func (w *worker) appendState(buf []byte) []byte {
	buf = binary.AppendUvarint(binary.LittleEndian.AppendUint32(buf, w.history.ID), uint64(w.phase))
	if buf = w.m.Encode(buf, w.symbols); w.PerCaller > 0 {
		buf = w.made.appendTo(buf, w.Callers)
	}
	if w.Preemptions > 0 {
		buf = w.turns.appendTo(buf)
	}
	return buf
}

func (w *worker) permute(perm machine.Permutation) {
	if perm != 0 {
		w.turns = w.turns.permuted(perm)
	}
	if perm = perm.Among(w.Callers); perm != 0 {
		w.made = w.made.permuted(perm, w.Callers)
		w.follow(w.view.Follow(w.history, monitor.Event{Kind: monitor.Permute, Value: uint32(perm)}))
	}
}

// follow takes a transition of the monitor.
func (w *worker) follow(tr *monitor.Transition) ending {
	switch tr.Verdict {
	case monitor.Misuse:
		w.obstacle = spec.Gap{Reason: tr.Panic}
		return misused
	case monitor.Unknown:
		w.obstacle = tr.Gap
		return unexplored
	case monitor.Rejected:
		w.rejected.copyFrom(&w.position)
		w.history, w.symbols = tr.To, w.symbols[:0]
		return wrong
	}
	next := w.spare[:0]
	for _, symbol := range tr.From {
		next = append(next, w.symbols[symbol])
	}
	w.history, w.symbols, w.spare = tr.To, next, w.symbols
	return stepped
}

func (w *worker) tag(t int) workload.Tag { return workload.Tag(w.m.Threads[t].Tag) }

func (w *worker) readTags() []workload.Tag {
	w.tags = w.tags[:0]
	for t := range w.Callers {
		w.tags = append(w.tags, w.tag(t))
	}
	return w.tags
}

// mayBegin reports whether the idle caller t may begin a call.
func (w *worker) mayBegin(t, call int) bool {
	return w.hasCallsLeft(t) && w.Workload.Allows(w.readTags(), w.phase, t, call)
}

func (w *worker) hasCallsLeft(t int) bool { return w.PerCaller == 0 || w.made.of(t) < w.PerCaller }

// advance moves goroutine t one step, with the choices set on the machine. It
// first begins a call, unless begin is -1. It may panic with a spec.Interrupt.
func (w *worker) advance(t, begin int) ending {
	w.call, w.invoked, w.settled, w.pinned, w.m.Points = begin, nil, nil, 0, nil
	if begin >= 0 {
		if end := w.begin(t, begin); end != stepped {
			w.m.Skip()
			return end
		}
	} else if t < w.Callers {
		w.call = w.tag(t).Call()
	}
	if w.call >= 0 && !w.Cooperative {
		w.m.Points = w.points[w.Workload.Calls[w.call].Index]
	}
	outcome := w.step(t)
	last := &w.m.Last
	switch outcome {
	case machine.Blocked:
		return blocked
	case machine.Panicked:
		return w.classifyPanic()
	case machine.Unsupported:
		w.obstacle = spec.Gap{Reason: last.Reason, Pos: last.Pos, Limit: last.Limit}
		return unexplored
	case machine.Learned, machine.NeedsWorld:
		panic(spec.Interrupt(outcome))
	}
	if last.Passed != 0 {
		if end := w.pass(t, last.Passed); end != stepped {
			return end
		}
	}
	if outcome == machine.Returned && t < w.Callers {
		return w.rest(w.finish(t))
	}
	return w.rest(stepped)
}

// announce begins a call and takes no step of it.
func (w *worker) announce(t, call int) ending {
	w.call, w.settled, w.pinned = call, nil, 0
	w.m.Skip()
	return w.begin(t, call)
}

// retake takes a step of a run.
func (w *worker) retake(step Step) ending {
	if step.Announces {
		return w.announce(step.Thread, step.Begin)
	}
	w.m.SetChoices(step.Choices)
	return w.advance(step.Thread, step.Begin)
}

// maxCooperativeSteps is how long a goroutine runs before it is taken to be waiting.
const maxCooperativeSteps = 64

func (w *worker) step(t int) machine.Outcome {
	w.m.Solo = w.Cooperative
	outcome := w.m.Step(t)
	if len(w.Unbroken) > 0 {
		outcome = w.runUnbroken(t, outcome)
	}
	w.work += w.m.Last.Work
	for i := 0; w.m.Solo && outcome == machine.Stepped && i < maxCooperativeSteps && len(w.m.Choices()) == 0; i++ {
		if outcome = w.m.Step(t); outcome == machine.Blocked {
			return machine.Stepped
		}
		w.work += w.m.Last.Work
	}
	return outcome
}

func (w *worker) begin(t, call int) ending {
	c := &w.Workload.Calls[call]
	tr := w.view.Follow(w.history, monitor.Event{Kind: monitor.Invoke, Caller: uint8(t), Value: uint32(call)})
	for i := range c.Fresh {
		w.symbols = append(w.symbols, uint8(w.m.Payloads+i))
	}
	w.invoked = tr
	if end := w.follow(tr); end != stepped {
		return end
	}
	tags := w.readTags()
	w.phase = w.Workload.Begin(tags, w.phase, t, call)
	if w.PerCaller > 0 {
		w.made += 1 << (8 * t)
	}
	for other, tag := range tags {
		if tag != w.tag(other) {
			w.m.SetTag(other, uint64(tag))
		}
	}
	w.seeds = c.Start(w.m, t, c.Func, w.seeds[:0])
	return stepped
}

func (w *worker) pass(t int, points uint8) ending {
	event := monitor.Event{Kind: monitor.Commit, Caller: uint8(t)}
	if !w.Guide.Commit {
		event.Kind, event.Value = monitor.Pass, uint32(points)
		w.m.SetTag(t, uint64(w.tag(t).Passing(points)))
	}
	return w.follow(w.view.Follow(w.history, event))
}

// finish shows the monitor that caller t's call has returned.
func (w *worker) finish(t int) ending {
	c, tag, last := &w.Workload.Calls[w.call], w.tag(t), &w.m.Last
	w.result.Reset()
	w.m.Describe(&w.result, c.Func.Results(), last.Results)
	w.failed = last.Results[0] != 0
	if w.saysNothingNew(c) {
		w.obstacle = spec.Gap{}
		return misused
	}
	w.leeway = w.leewayOf(c, t) | w.cutLeeway(c) | w.pardon
	w.pinned = w.pins(c, tag.Passed())
	w.m.SetTag(t, uint64(w.Workload.End(tag, w.failed)))

	symbols := w.buffer[:0]
	for _, number := range w.result.Payloads {
		symbols = append(symbols, uint8(slices.Index(w.symbols, number))) // -1 is monitor.NoSymbol
	}
	w.buffer = symbols
	event := monitor.Event{Kind: monitor.Return, Caller: uint8(t), Leeway: w.leeway, Value: uint32(w.pinned)}
	if end := w.follow(w.view.Return(w.history, event, w.result.Text, symbols)); end != stepped {
		return end
	}
	return returned
}

// pins returns the passed points that cover the exit by which the call left.
func (w *worker) pins(c *workload.Call, passed uint8) (pinned uint8) {
	if passed == 0 || w.leeway != 0 {
		return 0
	}
	last := &w.m.Last
	for i, point := range w.Guide.Points[c.Index] {
		if len(point.Exits) == 0 || last.Exited && slices.Contains(point.Exits, last.Exit) {
			pinned |= 1 << i
		}
	}
	return pinned & passed
}
