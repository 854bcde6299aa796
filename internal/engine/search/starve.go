package search

import (
	"encoding/binary"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
)

// A victim starves if a rival can keep completing calls while the victim, fairly
// scheduled, never returns. Counters and versions keep such a run from repeating
// a state. So this search looks for a round that brings both goroutines back to
// the same place in their code, and pump then checks that the round can repeat.

// Bounds on the runs in which starvation is sought.
const (
	MaxCallsBefore = 3 // the victim's included
	minCallsBefore = 2 // fewer than this, and nothing is established
	maxRoundCalls  = 2
)

// Starvation is what is known of whether one op can starve.
type Starvation struct {
	Run *Run
	// Doubt says that it may: the search was cut short, or the run depends on luck.
	Doubt bool
	// Retries says that it lost a CAS in a round that could not be repeated,
	// perhaps only because the arguments tried are so few.
	Retries bool
}

// A round is what a state of the starvation search adds to an ordinary one.
type round struct {
	control uint32 // of the victim, when the round began
	victim  uint8
	calls   uint8 // begun by the rival
	flags   roundFlags
}

type roundFlags uint8

const (
	victimStepped roundFlags = 1 << iota
	victimEnabled
	victimDisabled
	victimOwed // the specification would have let it return
	victimLost // a CAS
	victimLucky
)

const roundSize = 7

func (r round) appendTo(data []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(data, r.control), r.victim, r.calls, byte(r.flags))
}

func splitRound(data []byte) ([]byte, round) {
	state, tail := data[:len(data)-roundSize], data[len(data)-roundSize:]
	return state, round{binary.LittleEndian.Uint32(tail), tail[4], tail[5], roundFlags(tail[6])}
}

func (r round) fair(strong bool) bool {
	if strong {
		return r.flags&victimStepped != 0 || r.flags&victimEnabled == 0
	}
	return r.flags&(victimStepped|victimDisabled) != 0
}

type starvationSearch struct {
	*worker
	budget  *Budget
	cost    chunk // of the state being expanded
	results []Starvation
	visited store
	moves   []Move // by state of visited: the move that first reached it
	start   int32
	op      int
}

// Starvation looks for a starving call of each op. The
// search must have two callers, and no limit on the calls of each. It reports false if the World learned something.
func (s *Search) Starvation(budget *Budget) (results []Starvation, ok bool) {
	x := &starvationSearch{worker: s.newWorker(), budget: budget, results: make([]Starvation, len(s.Ops))}
	end := func(calls int) int32 {
		if calls+1 < len(s.layers) {
			return s.layers[calls+1]
		}
		return int32(s.store.len())
	}
	ok = !interrupted(func() {
		for x.start = 0; x.start < end(MaxCallsBefore); x.start++ {
			x.load(s.store.data(x.start))
			victim, found := x.victim()
			if !found || x.results[x.op].Run != nil {
				continue
			}
			if !budget.Spent() {
				x.search(victim)
			}
			if budget.Spent() && x.start < end(minCallsBefore) {
				x.results[x.op].Doubt = true
			}
		}
	})
	return x.results, ok
}

// victim returns the only caller that is in a call, if it is somewhere that it could stay.
func (x *starvationSearch) victim() (int, bool) {
	for t := range 2 {
		if th := &x.m.Threads[t]; th.Busy() && !x.m.Threads[1-t].Busy() && th.CanLinger() {
			x.op = x.Workload.Calls[x.tag(t).Call()].Index
			return t, true
		}
	}
	return 0, false
}

// search explores the rounds that begin at the loaded state.
func (x *starvationSearch) search(victim int) {
	first := round{control: uint32(x.m.Threads[victim].Control()), victim: uint8(victim)}
	state, added := x.visited.add(first.appendTo(x.encodeAsIs()), -1)
	if !added {
		return
	}
	x.moves = append(x.moves, Move{})
	for ; int(state) < x.visited.len() && x.results[x.op].Run == nil && !x.budget.Spent(); state++ {
		x.work, x.cost = 0, chunk{}
		x.expand(state)
		x.cost.work = x.work
		x.charge(&x.cost, x.budget)
	}
}

func (x *starvationSearch) expand(state int32) {
	data, r := splitRound(x.visited.data(state))
	x.load(data)
	victim, rival := int(r.victim), int(1-r.victim)
	if !x.mayWait(1 << victim) {
		r.flags |= victimOwed
	}
	enabled := victimDisabled
	x.eachWay(victim, -1, func(end ending) {
		if end != blocked {
			enabled = victimEnabled
		}
		if end == stepped {
			x.reach(state, r.afterVictim(x.m.Last.LostCAS, x.m.Last.Lucky), x.move(victim, -1))
		}
	})
	r.flags |= enabled
	others := func(t, begin int, r round) {
		x.eachWay(t, begin, func(end ending) {
			if x.invoked != nil {
				x.cost.noteCost(x.invoked)
			}
			if end <= returned {
				x.reach(state, r, x.move(t, begin))
			}
		})
	}
	for t := range len(x.m.Threads) {
		if t != victim && x.m.Threads[t].Busy() {
			others(t, -1, r)
		}
	}
	if r.calls++; !x.m.Threads[rival].Busy() && r.calls <= maxRoundCalls {
		for call := range x.Workload.Calls {
			if x.mayBegin(rival, call) {
				others(rival, call, r)
			}
		}
	}
}

func (r round) afterVictim(lost, lucky bool) round {
	r.flags |= victimStepped
	if lost {
		r.flags |= victimLost
	}
	if lucky {
		r.flags |= victimLucky
	}
	return r
}

// reach handles the state that a move has just led to.
func (x *starvationSearch) reach(from int32, r round, move Move) {
	threads := x.m.Threads
	closed := r.calls > 0 && !threads[1-r.victim].Busy() && uint32(threads[r.victim].Control()) == r.control
	if closed && r.flags&victimOwed != 0 && r.fair(x.StrongFairness) && x.results[x.op].Run == nil {
		x.try(from, r, move)
	}
	data := r.appendTo(x.encodeAsIs())
	x.work += len(data)
	if _, added := x.visited.add(data, from); added {
		x.moves = append(x.moves, move)
		x.budget.States--
	}
}

// try pumps the round that ends with a move from a visited state.
func (x *starvationSearch) try(from int32, r round, last Move) {
	steps := []Step{{Move: last}}
	for state := from; x.visited.entry(state).parent >= 0; state = x.visited.entry(state).parent {
		steps = append(steps, Step{Move: x.moves[state]})
	}
	slices.Reverse(steps)
	result := &x.results[x.op]
	repeats := x.pump(x.start, steps, int(r.victim), x.budget)
	switch certain := r.flags&victimLucky == 0 && len(x.m.Threads) == x.Callers; {
	case repeats && certain:
		result.Run = &Run{Fault: trace.Starvation, search: x.Search, state: x.start, thread: int(r.victim), last: steps}
	case repeats:
		result.Doubt = true
	case r.flags&victimLost != 0:
		result.Retries = true
	}
}
