package start

import (
	"github.com/casvet/casvet/internal/engine/machine"
)

// Numbers of rounds.
const (
	shallowRounds = 2   // what these reach, so does a search from the initial state
	pairRounds    = 18  // of two calls, unless a comparison is closing in
	firstRounds   = 256 // of one call, likewise
	maxRounds     = 70_000
)

// settled is the number of like checkpoints in a row that is no accident.
const settled = 2

// A pump repeats a pattern. At checkpoints, ever further apart, it also tries every other call.
type pump struct {
	*studio
	*pattern
	state   *machine.Rehearsal
	rounds  int64
	horizon int64
	alike   int // checkpoints in a row that looked like the one before

	last checkpoint
}

type checkpoint struct {
	state  *machine.Rehearsal
	rounds int64
	size   int // in bytes
	view   view
}

// A view sums up the decisions of some calls.
type view struct {
	hash uint64
	// gaps has, for each comparison that has only ever gone one way, the least distance between its sides.
	gaps map[int32]int64
}

func (s *studio) look(v *view, r *machine.Rehearsal) {
	for _, d := range r.Decisions() {
		for _, word := range [...]uint64{uint64(d.Point)<<2 | uint64(outcomeBit(d.Taken)), uint64(d.Gap)} {
			v.hash = (v.hash ^ word) * 0x9E3779B97F4A7C15
			v.hash ^= v.hash >> 31
		}
		if gap := max(d.Gap, -d.Gap); gap > 0 && !s.isCovered(d.Point, !d.Taken) {
			if least, ok := v.gaps[d.Point]; !ok || gap < least {
				v.gaps[d.Point] = gap
			}
		}
	}
}

func (s *studio) newPump(p *pattern) *pump {
	u := &pump{studio: s, pattern: p, state: s.initial.Clone(), horizon: firstRounds, last: checkpoint{state: s.initial}}
	if len(p.calls) > 1 {
		u.horizon = pairRounds
	}
	return u
}

// advance goes on up to a number of rounds, and reports whether more may show something new.
func (u *pump) advance(limit int64) bool {
	for u.rounds < limit {
		if u.work <= 0 || !u.runTo(min(limit, u.horizon, u.rounds+max(u.rounds/2, 1))) {
			return false
		}
		before := u.last
		u.check()
		grows := u.last.size-before.size >= int(u.rounds-before.rounds)
		if u.alike++; u.last.view.hash != before.view.hash || grows {
			u.alike = 0
		}
		if grows && u.rounds > 2*shallowRounds && u.countsKeys() {
			u.growing = true
		}
		if eta := arrival(before, u.last); eta <= maxRounds {
			u.horizon = max(u.horizon, eta+maxLead)
		}
		if u.alike == settled || u.rounds >= u.horizon {
			u.leap()
			return false
		}
	}
	return true
}

// arrival returns after how many rounds the sides of some comparison will meet, if they go on as between two checkpoints.
func arrival(a, b checkpoint) int64 {
	soonest := int64(maxRounds + 1)
	for point, to := range b.view.gaps {
		if from := a.view.gaps[point]; to < from && to/(from-to) < maxRounds {
			soonest = min(soonest, b.rounds+int64(float64(to)/float64(from-to)*float64(b.rounds-a.rounds))+1)
		}
	}
	return soonest
}

// runTo makes more rounds, and reports whether each call returned and changed something.
func (u *pump) runTo(rounds int64) bool {
	for ; u.rounds < rounds && u.work > 0; u.rounds++ {
		for i := range u.calls {
			outcome := u.call(u.state, &u.calls[i], u.rounds)
			switch {
			case outcome == machine.Blocked:
				u.found(u.rounds, &u.calls[i], u.state, 1) // to wait is a decision too
			case outcome == machine.Returned && u.isNew(u.state):
				u.found(u.rounds, &u.calls[i], u.state, 0)
			}
			if outcome != machine.Returned || !u.state.Wrote {
				if outcome == machine.Returned && i == 0 {
					u.check()
				}
				return false
			}
		}
	}
	return u.rounds == rounds
}

// check makes a checkpoint. If another call decides something new there, it finds the first round after which it does.
func (u *pump) check() {
	u.work -= 4 * u.state.Size()
	size := len(u.state.Collect())
	now := checkpoint{u.state.Clone(), u.rounds, size, view{gaps: map[int32]int64{}}}
	next := u.state.Clone()
	for i := range u.calls {
		if u.call(next, &u.calls[i], u.rounds) == machine.Returned {
			u.look(&now.view, next)
		}
	}
	// What two calls bring about, their own rounds mostly show.
	for i := 0; i < len(u.probes) && len(u.calls) == 1 && u.work > -u.allowed; i++ {
		probe := &u.probes[i]
		if u.try(u.state, probe, 0) != machine.Returned {
			continue
		}
		if u.look(&now.view, u.scratch); u.isNew(u.scratch) {
			rounds := u.firstNew(probe)
			u.found(rounds, probe, u.scratch, 0)
		}
	}
	u.last = now
}

// firstNew bisects the rounds since the last checkpoint for a call that is new now, and leaves that call in scratch.
func (u *pump) firstNew(probe *call) int64 {
	low, high, state := u.last, u.rounds, u.state
	for high-low.rounds > 1 {
		middle := checkpoint{state: low.state.Clone(), rounds: (low.rounds + high) / 2}
		if !u.run(middle.state, u.pattern, low.rounds, middle.rounds) {
			break
		}
		if u.try(middle.state, probe, 0) == machine.Returned && u.isNew(u.scratch) {
			high, state = middle.rounds, middle.state
		} else {
			low = middle
		}
	}
	u.try(state, probe, 0)
	return high
}

// found adds the starts for a call that, after some rounds, has just decided something new on r.
func (u *pump) found(rounds int64, c *call, r *machine.Rehearsal, novelty int) {
	if !u.deep || rounds < shallowRounds {
		u.cover(r)
		return
	}
	var keys []int64
	if u.countsKeys() {
		keys = []int64{1, rounds + 1}
		if c.key >= 0 && c.steps[c.key] != 0 {
			if other := u.partner(u.pattern, c, rounds+1); other != 0 {
				u.add(&Start{Keys: []int64{other, rounds + 1}, Lead: 1, Novelty: u.cover(u.scratch), state: u.initial.Clone()})
			}
		}
	}
	if novelty += u.cover(r); novelty == 0 {
		return
	}
	u.horizon = max(u.horizon, min(2*rounds, rounds+firstRounds))
	from := u.last
	if from.rounds > rounds+1-maxLead {
		from = checkpoint{state: u.initial}
	}
	state := from.state.Clone()
	for lead := int64(min(maxLead+1-len(u.calls), int(rounds)-1)); lead >= 1; lead-- {
		at := rounds + 1 - lead
		if !u.run(state, u.pattern, from.rounds, at) {
			return
		}
		t := &Start{Prefix: u.prefix(at), Lead: int(lead), Novelty: novelty, Keys: keys, pattern: u.pattern, state: state.Clone()}
		if from.rounds = at; keys != nil && lead > 1 {
			t.Keys = []int64{1, at + 1, at + 2}
		}
		if keys == nil || lead < maxLead {
			u.add(t)
		}
	}
}
