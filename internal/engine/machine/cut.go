package machine

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// A Deviation is a cut that does not simply succeed. A call is begun with at
// most one, as with an argument, so that the specification meets the same.
type Deviation struct {
	Name    string
	Pos     token.Pos // in user code
	Outcome int       // index into the cut's outcomes; never 0
}

// outside is what a World has learned about cuts and metrics.
type outside struct {
	deviations []Deviation           // a thread's flags hold an index, plus one
	reached    map[*model.Func][]int // by the function that a call starts in
	effects    bool
	tallies    []uint64 // one bit for each word of a type, by type ID
}

// The flags of a thread that concern cuts.
const (
	metDeviation    threadFlags = 1 << 8
	besideDeviation threadFlags = 1 << 9 // it has overlapped a call that has one

	roundShift                 = 10 // cuts made in loops since it last waited or lost a CAS
	cutRounds      threadFlags = 127 << roundShift
	deviationShift             = 17
)

// After this many cuts in loops the outside changes its mind, so that a loop
// which only success, or only failure, keeps going comes to an end.
const (
	maxCutRounds      = 3
	maxSetupCutRounds = 100
)

// Deviations returns the numbers of those that calls of fn have been seen to reach.
func (w *World) Deviations(fn *Function) []int { return w.outside.reached[fn.fn] }

// Deviation returns the deviation with a number.
func (m *Machine) Deviation(number int) Deviation { return m.world.outside.deviations[number-1] }

// Program returns the program that m runs.
func (m *Machine) Program() *model.Program { return m.world.Program }

// HasEffects reports whether some call has been seen to make a cut that is an effect.
func (w *World) HasEffects() bool { return w.outside.effects }

// Tie gives the call that caller t has just begun a deviation, or none if number is 0.
func (m *Machine) Tie(t, number int) {
	m.Threads[t].flags |= threadFlags(number) << deviationShift
	for other := range m.Callers {
		if other == t || !m.Threads[other].Busy() {
			continue
		}
		if m.Threads[other].deviation() != 0 {
			m.Threads[t].flags |= besideDeviation
		}
		if number != 0 {
			m.edit(other).flags |= besideDeviation
		}
	}
}

func (t *Thread) deviation() int { return int(t.flags >> deviationShift) }

// MetDeviation reports whether the call that has just returned saw a cut deviate.
func (r *Report) MetDeviation() bool { return r.flags&metDeviation != 0 }

// BesideDeviation reports whether it overlapped a call that had a deviation.
func (r *Report) BesideDeviation() bool { return r.flags&besideDeviation != 0 }

// outcome runs an Outside.
func (m *Machine) outcome(cut *model.Cut) uint64 {
	w, th := m.world, m.step.thread
	if cut.IsEffect() && m.phase == searching && !w.outside.effects {
		w.change()
		w.outside.effects = true
		panic(Learned)
	}
	pick := 0
	if len(cut.Outcomes) > 1 {
		tied := m.tiedOutcome(cut)
		switch tired := m.countRound(); {
		case tired:
			pick, m.Last.Lucky = int(truth(tied == 0)), true
		case m.step.index >= m.Callers || w.Client != nil:
			pick = m.choose(len(cut.Outcomes)) // no call is there to tie it to
		default:
			pick = tied
		}
	}
	if pick != 0 {
		m.Last.Lucky = true
		th.flags |= metDeviation
	}
	if len(cut.Outcomes) > 1 {
		m.watch(Action{Op: model.Outside, Cut: cut, Choice: pick})
	}
	return uint64(pick)
}

// tiedOutcome returns the outcome that the running call was begun with for this cut.
func (m *Machine) tiedOutcome(cut *model.Cut) int {
	w, th := m.world, m.step.thread
	if m.phase != searching || m.step.index >= m.Callers || w.Client != nil {
		return 0
	}
	pos := th.userPos()
	isHere := func(number int) bool { d := m.Deviation(number); return d.Pos == pos && d.Name == cut.Name }
	if number := th.deviation(); number != 0 && isHere(number) {
		return min(m.Deviation(number).Outcome, len(cut.Outcomes)-1)
	}
	if op := th.frames[0].code.fn; !slices.ContainsFunc(w.outside.reached[op], isHere) {
		w.change()
		w.outside.learn(op, cut, pos)
		panic(Learned)
	}
	return 0
}

func (o *outside) learn(op *model.Func, cut *model.Cut, pos token.Pos) {
	if o.reached == nil {
		o.reached = map[*model.Func][]int{}
	}
	for outcome := 1; outcome < len(cut.Outcomes); outcome++ {
		o.deviations = append(o.deviations, Deviation{cut.Name, pos, outcome})
		o.reached[op] = append(o.reached[op], len(o.deviations))
	}
}

// countRound counts a cut that is made in a loop, and reports whether there have been too many.
func (m *Machine) countRound() bool {
	th, limit := m.step.thread, threadFlags(maxCutRounds)
	if m.phase != searching {
		limit = maxSetupCutRounds
	}
	if m.Last.LostCAS {
		th.flags &^= cutRounds
	}
	if !slices.ContainsFunc(th.frames, func(f frame) bool { return f.code.looping[f.pc] }) {
		return false
	}
	if th.flags&cutRounds >= limit<<roundShift {
		return true
	}
	th.flags += 1 << roundShift
	return false
}

// isSample reports whether o is text that a cut gave. No two of those are equal, as no two tokens would be.
func (m *Machine) isSample(o *object) bool {
	return o.typeID > 0 && m.world.Program.Types[o.typeID].Sample
}
