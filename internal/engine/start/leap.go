package start

import (
	"math"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
)

// period is a number of rounds after which a small ring is back where it was.
const period = 8

// A lap is a period of rounds: where it ends, and all that was decided on the way.
type lap struct {
	state     *machine.Rehearsal
	decisions []machine.Decision
	drift     machine.Drift
}

// lapFrom makes a period of rounds on a copy of a collected state. It reports false unless only numbers change.
func (u *pump) lapFrom(from *machine.Rehearsal) (l lap, ok bool) {
	l.state = from.Clone()
	for range period {
		for i := range u.calls {
			if u.call(l.state, &u.calls[i], 0) != machine.Returned || l.state.Chose {
				return l, false
			}
			l.decisions = append(l.decisions, l.state.Decisions()...)
		}
	}
	u.work -= 4 * l.state.Size()
	l.state.Collect()
	l.drift, ok = l.state.DriftFrom(from)
	return l, ok && len(l.drift) > 0
}

// follows reports whether l is what a lap would be, so many laps after first, if all went on as from first to second.
func (l *lap) follows(first, second *lap, laps int64) bool {
	if !slices.Equal(l.drift, first.drift) || len(l.decisions) != len(first.decisions) || len(second.decisions) != len(first.decisions) {
		return false
	}
	for i, d := range first.decisions {
		if d.Gap += laps * (second.decisions[i].Gap - d.Gap); l.decisions[i] != d {
			return false
		}
	}
	return true
}

// lapsToMeet returns how many laps after second the sides of every comparison stay apart.
func lapsToMeet(first, second *lap) int64 {
	laps := int64(math.MaxInt64)
	for i, d := range second.decisions {
		if closing := first.decisions[i].Gap - d.Gap; closing != 0 && (d.Gap == 0 || d.Gap > 0 == (closing > 0)) {
			laps = min(laps, d.Gap/closing-1)
		}
	}
	return laps
}

// leap adds the starts just before a far threshold, or before a position or a
// ticket wraps around, if all that the rounds do is add to some words.
func (u *pump) leap() {
	if u.calls[0].Tick || u.work <= 0 || len(u.calls) > 1 && slices.ContainsFunc(u.counting, u.has) {
		return
	}
	first, ok := u.lapFrom(u.last.state)
	if ok && len(u.calls) == 1 {
		u.counting = append(u.counting, u.calls[0].Index)
	}
	// The rounds of a leap must all be the same.
	// Nor does a program pile up holds by the million.
	if !ok || len(u.calls) == 1 && u.calls[0].Hold != plan.NoHold || slices.ContainsFunc(u.calls[0].steps, func(step int64) bool { return step != 0 }) {
		return
	}
	second, ok := u.lapFrom(first.state)
	if !ok || !second.follows(&first, &second, 1) || slices.ContainsFunc(u.leapt, func(d machine.Drift) bool { return slices.Equal(d, first.drift) }) {
		return
	}
	room, meets := second.state.Headroom(second.drift), lapsToMeet(&first, &second)
	wraps := room.Times < meets
	// One call that only ever adds is more likely a count of things held, which no program takes so far.
	if wraps && (!room.Narrow || len(u.calls) == 1 && room.Signed) {
		return
	}
	laps := min(room.Times, meets) - 2
	if laps < 1 || laps > maxLeap/period {
		return
	}
	far, laps := u.farthest(&first, &second, laps)
	if laps < 1 {
		return
	}
	u.leapt = append(u.leapt, first.drift)
	leap := &trace.Leap{After: u.last.rounds + 2*period, Rounds: laps * period}
	// If the second call undoes the first, the object should behave as it did many rounds ago.
	leap.Unseen = wraps && room.Times-laps < maxRounds/period && len(u.calls) > 1 && u.looksTheSame(far, second.state)
	second.state.EachShift(second.drift, func(path []int64, delta uint64) {
		leap.Words = append(leap.Words, trace.Shift{Path: path, Delta: delta * uint64(laps)})
	})
	u.land(leap, far, second.state, &first)
}

// farthest returns the state after the most laps, up to a limit, that leave room for one more like the first. A
// mask or a modulus ends that sooner than the comparisons say, and no rounds lead to the states beyond.
func (u *pump) farthest(first, second *lap, limit int64) (far *machine.Rehearsal, laps int64) {
	for try, beyond := limit, limit+1; try > laps; try = (laps + beyond) / 2 {
		state := second.state.Clone()
		state.Advance(second.drift, try)
		if next, ok := u.lapFrom(state); ok && next.follows(first, second, try+2) {
			far, laps = state, try
		} else {
			beyond = try
		}
	}
	return far, laps
}

// maxLeap is more rounds than a program makes in a year.
const maxLeap = 1 << 45

// looksTheSame reports whether every call, at each point of a round, gives the same results in two states.
func (u *pump) looksTheSame(a, b *machine.Rehearsal) bool {
	a, b = a.Clone(), b.Clone()
	show := func(r *machine.Rehearsal, c *call) string {
		if u.try(r, c, 0) != machine.Returned {
			return ""
		}
		return string(u.scratch.Results.Text)
	}
	for i := range u.calls {
		for _, probe := range append(slices.Clip(u.probes), u.calls[i]) {
			if show(a, &probe) != show(b, &probe) {
				return false
			}
		}
		u.call(a, &u.calls[i], 0)
		u.call(b, &u.calls[i], 0)
	}
	return true
}

// land goes on from the far side of a leap to the round in which a number wraps or a decision changes.
func (u *pump) land(leap *trace.Leap, far, near *machine.Rehearsal, usual *lap) {
	edge := u.edgeAfter(far, usual)
	for lead := int64(maxLead - 1); lead >= 1 && edge >= maxLead; lead-- {
		rounds := edge + 1 - lead
		t := &Start{Prefix: u.prefix(leap.After + leap.Rounds + rounds), Lead: int(lead), Novelty: 1, pattern: u.pattern, state: far.Clone()}
		t.Prefix.Leap = leap
		if leap.Unseen {
			t.spec = near.Clone()
			u.run(t.spec, u.pattern, 0, rounds)
		}
		if u.run(t.state, u.pattern, 0, rounds) {
			u.add(t)
		}
	}
}

// edgeAfter returns how many rounds pass before one in which a number wraps or a decision goes another way, or 0.
func (u *pump) edgeAfter(far *machine.Rehearsal, usual *lap) int64 {
	state, expected := far.Clone(), usual.decisions
	alike := func(a, b machine.Decision) bool { return a.Point == b.Point && a.Taken == b.Taken }
	for round := range int64(5 * period) {
		if round%period == 0 {
			expected = usual.decisions
		}
		for i := range u.calls {
			outcome := u.call(state, &u.calls[i], 0)
			made := state.Decisions()
			if outcome != machine.Returned || len(made) > len(expected) || !slices.EqualFunc(made, expected[:len(made)], alike) {
				return round
			}
			expected = expected[len(made):]
		}
		if state.Collect(); state.Wrapped(far, usual.drift) {
			return round
		}
	}
	return 0
}
