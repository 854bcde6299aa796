package search

import (
	"math/bits"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/trace"
)

// Looking ahead is a Cartesian partial-order reduction (Gueta, Flanagan, Yahav
// and Sagiv). From a state, each goroutine runs alone along a path. The paths are
// then cut so that two of them conflict at most in their last steps, and only
// their ends are stored. In any run some goroutine is first to finish its path,
// and what the others did until then commutes with it.
//
// A call begins with no step, and only at the start or just after another has
// begun or returned or the object has come to rest, since beginning later would give the same history.

// A Lookahead says when to switch goroutines only where their steps conflict. That
// finds the same faults and flaws in fewer states, but stores too few for Starvation.
type Lookahead uint8

// The choices.
const (
	Never  Lookahead = iota
	IfLong           // where calls are short and all conflict, the paths cost more than they save
	Always
)

// longMenu is the number of steps, in all the calls together, from which looking ahead pays.
const longMenu = 32

// maxPathSteps ends a path that neither returns nor repeats.
const maxPathSteps = 500

// What following a path costs besides its instructions, in instructions: for the whole, and for each step.
const (
	pathWork     = 60
	pathStepWork = 15
)

// A path is what one goroutine does from a state if no other moves.
type path struct {
	stride // to its end
	footprint
	// cut is the step at which it is cut. After its last step a path that is blocked has one more: the attempt.
	cut      int
	accesses []machine.Access
	ends     []int // by step from 0: of its accesses

	met        bool // it ends at a conflict with a known path
	queues     bool // before that, it touches the lock of a section
	returns    bool
	waits      bool // at its end it is blocked, or spins
	unfinished bool // it ends before a choice, or for another reason, although the goroutine could go on
	done       bool // its successor is recorded, or it may have none
	whole      bool // the bound on preemptions leaves no way to interrupt it
	turns      turns
	call       int
}

type lookahead struct {
	paths         []path
	first, second []uint8 // scripts of choices
}

func (s *Search) looksAhead() bool { return s.Lookahead == Always || s.Preemptions > 0 }

// weighLookahead settles IfLong, by the steps that the calls take alone on the initial state.
func (s *Search) weighLookahead() {
	w, steps := s.worker(0), 0
	w.load(s.store.data(0))
	for call := range w.Workload.Calls {
		if !w.mayBegin(0, call) {
			continue
		}
		w.m.SetChoices(nil)
		end := w.advance(0, call)
		for steps++; end == stepped && steps < longMenu; steps++ {
			w.m.SetChoices(nil)
			end = w.advance(0, -1)
		}
		// The goroutines that it leaves behind multiply the states just as much.
		for t := w.Callers; t < len(w.m.Threads); t++ {
			for end = stepped; end == stepped && w.m.Threads[t].Busy() && steps < longMenu; steps++ {
				w.m.SetChoices(nil)
				end = w.advance(t, -1)
			}
		}
		w.undo()
	}
	if s.Lookahead = Never; steps >= longMenu || s.Preemptions > 0 {
		s.Lookahead = Always
	}
}

// eachFirstStep is eachWay for a visitor that takes further steps.
func (w *worker) eachFirstStep(t int, visit func(Move, ending)) {
	a := &w.ahead
	a.second = a.second[:0]
	for more := true; more; {
		w.m.SetChoices(a.second)
		w.m.Touches = w.m.Touches[:0]
		end := w.advance(t, -1)
		a.first = append(a.first[:0], w.m.Choices()...)
		more = w.m.NextChoices()
		a.second = append(a.second[:0], w.m.Script()...)
		visit(Move{t, -1, a.first}, end)
		w.undo()
	}
}

// goOn takes a further step of a stride. One that has choices is undecided.
func (w *worker) goOn(t int) ending {
	w.m.SetChoices(nil)
	w.m.Touches = w.m.Touches[:0]
	end := w.advance(t, -1)
	if len(w.m.Choices()) > 0 {
		return undecided
	}
	return end
}

// lookAhead records the successors of the worker's state.
func (w *worker) lookAhead(c *chunk, state int32, stage stage) (node progress.Node) {
	if stage == beginCalls {
		w.announceCalls(c, state)
		return node
	}
	w.ahead.paths = w.ahead.paths[:0]
	x := scout{worker: w, chunk: c, state: state, turns: w.turns}
	for t := range w.m.Threads {
		if th := &w.m.Threads[t]; th.Busy() {
			node.Busy |= 1 << t
			if t < w.Callers && th.Fresh() && !w.phase.Ended() {
				x.fresh |= 1 << t
			}
		}
	}
	w.m.Tracking = node.Busy&(node.Busy-1) != 0
	// Those that have started are cut first, and so against the whole paths of the rest.
	left := node.Busy
	for _, places := range [...]uint16{w.turns.running, w.turns.interrupted, left} {
		for places &= left; places != 0; places &= places - 1 {
			t := bits.TrailingZeros16(places)
			left &^= 1 << t
			x.last = left == 0
			x.follow(t)
		}
	}
	w.m.Tracking = false
	x.cutPaths()
	for i := range w.ahead.paths {
		p := &w.ahead.paths[i]
		if p.length > 0 {
			node.Enabled |= 1 << p.Thread
		}
		x.noteQueueing(p)
		if x.addRaces(p); !p.done {
			x.retake(p)
		}
	}
	return node
}

// announceCalls records the states in which one more call has begun, and has yet to take a step.
func (w *worker) announceCalls(c *chunk, state int32) {
	for t := range w.Callers {
		if w.m.Threads[t].Busy() || w.twin(t, 0, t) >= 0 {
			continue
		}
		for call := range w.Workload.Calls {
			if !w.mayBegin(t, call) || w.overruns(c) {
				continue
			}
			end := w.announce(t, call)
			w.noteFacts(c, call, end)
			if w.arrive(c, state, stride{Move{t, call, nil}, 0}, end, false) {
				c.successors[len(c.successors)-1].opens = w.canBegin() && !w.outOfTurns()
			}
			w.undo()
		}
	}
}

// outOfTurns reports whether the next call to take a step will run until it returns or waits.
func (w *worker) outOfTurns() bool { return w.Preemptions > 0 && int(w.turns.used) == w.Preemptions }

// A scout looks ahead from one state.
type scout struct {
	*worker
	chunk *chunk
	state int32
	turns turns
	fresh uint16 // the places of callers whose calls could as well begin after the next return
	last  bool   // only the paths that are already known can cut the next
}

// follow adds the paths of goroutine t, one for each way in which its first step can go.
func (x *scout) follow(t int) {
	start := lapAt(&x.m.Threads[t], 0)
	x.eachFirstStep(t, func(first Move, end ending) {
		p := x.newPath(first)
		end, lucky := x.run(p, end, start)
		if p.cut = p.length; end == blocked {
			p.cut++
		}
		if p.length == 0 && x.turns.running == 1<<t {
			x.turns = x.turns.released()
		}
		p.returns = t < x.Callers && end <= wrong && !x.m.Threads[t].Busy()
		p.done, p.call = p.done || p.length == 0, x.call
		// Most paths stay as they are, and need not be run again.
		free := !p.done && x.last && (p.met && !p.queues || x.staysWhole(p))
		if p.pairLocks() && x.Preemptions > 0 && !p.done && x.mayQueue(p) {
			p.turns, p.whole = p.turns.released(), false
		}
		p.index(p.cut)
		if !p.done && end != blocked && end != undecided && (free || p.whole || p.length == 1) {
			x.arriveBy(p, p.length, end, lucky)
		}
	})
}

func (x *scout) newPath(first Move) *path {
	a := &x.ahead
	x.work += pathWork
	if len(a.paths) == cap(a.paths) {
		a.paths = append(a.paths, path{})
	} else {
		a.paths = a.paths[:len(a.paths)+1]
	}
	p := &a.paths[len(a.paths)-1]
	p.stride = stride{Move{first.Thread, first.Begin, append(p.Choices[:0], first.Choices...)}, 0}
	p.touches, p.accesses, p.ends = p.touches[:0], p.accesses[:0], append(p.ends[:0], 0)
	p.waits, p.unfinished, p.done, p.whole, p.met, p.queues = false, false, false, false, false, false
	if x.Preemptions > 0 {
		p.turns = x.turns.switchedTo(p.Thread)
		p.done = int(p.turns.used) > x.Preemptions
		p.whole = int(p.turns.used) == x.Preemptions && p.turns.running != 0
	}
	return p
}

// A lap is a place to which a goroutine that spins comes back.
type lap struct {
	step        int
	place       int32
	fingerprint uint64
}

func lapAt(th *machine.Thread, step int) lap { return lap{step, th.Place(), th.Fingerprint()} }

func (l *lap) closes(th *machine.Thread) bool {
	return l.fingerprint != 0 && l.place == th.Place() && l.fingerprint == th.Fingerprint()
}

// run takes a path to its end, given how its first step ended.
func (x *scout) run(p *path, end ending, start lap) (_ ending, lucky bool) {
	limit, latest := maxPathSteps, lap{}
	if p.done || !p.whole && x.Lookahead == Never {
		limit = 1
	}
	// The last path can end at its first conflict, unless the others must know all of it.
	watched := x.last && x.m.Tracking && !p.whole && (x.Preemptions == 0 || x.turns.started(p.Thread))
	for ; end != undecided; end = x.goOn(p.Thread) {
		known := len(p.touches)
		p.add(x.m.Touches, p.length+1)
		if p.waits = end == blocked; p.waits {
			return end, lucky
		}
		p.length++
		x.work += pathStepWork
		x.noteFacts(x.chunk, -1, end)
		p.accesses = append(p.accesses, x.m.Last.Accesses...)
		p.ends, lucky = append(p.ends, len(p.accesses)), lucky || x.m.Last.Lucky
		th := &x.m.Threads[p.Thread]
		if end != stepped || !th.Busy() {
			return end, lucky
		}
		if watched && x.meets(p, known) {
			return end, lucky
		}
		for _, l := range [...]*lap{&start, &latest} {
			if l.closes(th) {
				p.waits, p.unfinished = true, p.changesAfter(l.step)
				return end, lucky
			}
		}
		// The paths know nothing of a new goroutine, and calls may begin once the object is at rest.
		if p.length == limit || x.m.Last.Spawned || x.settled != nil {
			break
		}
		if p.length >= 4 && p.length&(p.length-1) == 0 {
			latest = lapAt(th, p.length)
		}
	}
	p.unfinished = true
	return end, lucky
}

// meets reports whether the touches of p from an index on conflict with a known path, whatever p does next.
func (x *scout) meets(p *path, from int) bool {
	for i := 0; x.ahead.paths[i].Thread != p.Thread; i++ {
		q := &x.ahead.paths[i]
		for j := from; j < len(p.touches); j++ {
			switch kinds := q.kindsAgainst(q.cut, &p.touches[j], p.touches[j].kind); {
			case kinds&^holds != 0:
				p.met = true
			case kinds != 0:
				p.queues = true
			}
		}
	}
	return p.met
}

// staysWhole reports whether no known path can cut p.
func (x *scout) staysWhole(p *path) bool {
	for i := 0; x.ahead.paths[i].Thread != p.Thread; i++ {
		if q := &x.ahead.paths[i]; p.firstConflict(p.cut, &q.footprint, q.cut) != 0 {
			return false
		}
	}
	return true
}

// mayQueue reports whether p takes a lock that a call under way also takes. That
// call may be stalled inside its section, and waiting for it is no preemption.
func (x *scout) mayQueue(p *path) bool {
	for i := 0; x.ahead.paths[i].Thread != p.Thread; i++ {
		if q := &x.ahead.paths[i]; x.turns.started(q.Thread) {
			if step, _ := p.commonLock(p.cut, &q.footprint, q.cut); step != 0 {
				return true
			}
		}
	}
	return false
}

// noteQueueing records that p's call can wait for a stalled goroutine, if it
// would in a section that the other's path runs whole.
func (x *scout) noteQueueing(p *path) {
	if p.call < 0 || !p.locks {
		return
	}
	op := x.Workload.Calls[p.call].Index
	flaw := &x.chunk.ops[op].Flaws[progress.Stalls]
	for i := 0; i < len(x.ahead.paths) && !x.stalls[op] && *flaw == nil; i++ {
		q := &x.ahead.paths[i]
		if q.Thread == p.Thread {
			continue
		}
		if step, holder := p.commonLock(p.cut, &q.footprint, q.cut); step != 0 {
			// The step that takes the lock may have work to do before it waits.
			lead := append(stride{q.Move, holder}.steps(), stride{p.Move, step}.steps()...)
			*flaw = &Run{Fault: trace.Blocked, search: x.Search, state: x.state, lead: lead, thread: p.Thread}
		}
	}
}

// cutPaths shortens each path to its first conflict with what is left of the others.
func (x *scout) cutPaths() {
	paths := x.ahead.paths
	for again := len(paths) > 0; again; {
		again = false
		for i := range paths {
			p := &paths[i]
			cut := p.cut
			for j := 0; j < len(paths) && cut > 1; j++ {
				switch q := &paths[j]; {
				case q.Thread == p.Thread:
				case x.Preemptions > 0 && q.unfinished && x.turns.started(p.Thread) && !x.turns.started(q.Thread):
					cut = 1 // q may not be interrupted later, when its conflicts are known
				default:
					if step := p.firstConflict(p.cut, &q.footprint, q.cut); step != 0 {
						cut = min(cut, step)
					}
				}
			}
			if cut < p.cut {
				again = again || p.opens(p.cut, cut)
				p.cut = cut
				p.index(cut)
			}
		}
	}
}

// addRaces gives the race finder the steps of a path that can be enabled together with another's.
func (x *scout) addRaces(p *path) {
	last := min(p.cut, p.length)
	if p.whole && !x.turns.started(p.Thread) {
		last = p.length
	}
	for step := p.cut; step <= last && step > 0; step++ {
		race := raceStep{stride{p.Move, step}, p.accesses[p.ends[step-1]:p.ends[step]], step > p.cut, x.turns.started(p.Thread)}
		x.races.addStep(x.worker, race)
	}
}

// retake runs a path again, up to its cut.
func (x *scout) retake(p *path) {
	length := min(p.cut, p.length)
	if p.whole {
		length = p.length
	}
	if length == p.length && x.isEarly(p) {
		return
	}
	x.m.SetChoices(p.Choices)
	end := x.advance(p.Thread, -1)
	lucky := x.m.Last.Lucky
	for range length - 1 {
		end = x.goOn(p.Thread)
		lucky = lucky || x.m.Last.Lucky
	}
	x.arriveBy(p, length, end, lucky)
	x.undo()
}

// isEarly reports whether p returns before another call has taken a step. The run
// in which that call begins afterwards allows fewer orders, and so finds more.
func (x *scout) isEarly(p *path) bool { return p.returns && x.fresh&^(1<<p.Thread) != 0 }

// arriveBy records the state that some steps of a path have just led to.
func (x *scout) arriveBy(p *path, length int, end ending, lucky bool) {
	if p.done = true; length == p.length && x.isEarly(p) {
		return
	}
	opens := length == p.length && p.returns || x.settled != nil
	switch {
	case x.Preemptions == 0:
	case !x.m.Threads[p.Thread].Busy():
		x.worker.turns = p.turns.ended(p.Thread)
	case length == p.length && p.waits:
		x.worker.turns, opens = p.turns.released(), true
	default:
		x.worker.turns = p.turns
	}
	if x.arrive(x.chunk, x.state, stride{p.Move, length}, end, lucky) {
		x.chunk.successors[len(x.chunk.successors)-1].opens = opens
	}
}
