package start

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
)

// A studio rehearses calls on one object, and remembers what its code has been seen to decide.
type studio struct {
	Source
	world   *machine.World
	initial *machine.Rehearsal
	scratch *machine.Rehearsal
	menu    []call
	probes  []call // those that a goroutine which holds nothing may make
	work    int    // left
	allowed int    // at first

	covered  []uint8 // by point: a bit for each outcome
	deep     bool    // what is new from now on is beyond a search from the initial state
	growing  bool    // new keys keep adding to the state
	leapt    []machine.Drift
	counting []int // the ops that, repeated alone, only add to some words
	company  bool  // the object has goroutines of its own
	starts   []*Start
}

func newStudio(src Source, work int) *studio {
	s := &studio{Source: src, world: src.World.Fork(), work: work, allowed: work}
	s.initial = s.world.Rehearse(src.Object)
	s.scratch = s.initial.Clone()
	calls := workload.New(s.world, src.Plan, src.Func).Calls
	for i := range calls {
		c := newCall(&calls[i])
		if c.Deviation != 0 || c.Token && c.seeds[0] != 0 {
			continue
		}
		s.menu = append(s.menu, c)
		if !c.Setup && !c.Hidden && (c.Hold == plan.NoHold || c.Hold == plan.Acquires) {
			s.probes = append(s.probes, c)
		}
	}
	return s
}

// callWork is what making a call costs apart from its instructions.
const callWork = 30

// call makes a call of a round, from 0.
func (s *studio) call(r *machine.Rehearsal, c *call, round int64) machine.Outcome {
	outcome, work := r.Call(c.Func, c.args(round), c.draws)
	s.work, s.company = s.work-work-callWork, s.company || r.Company
	return outcome
}

// try makes a call on a copy of a state, which is then the scratch one.
func (s *studio) try(r *machine.Rehearsal, c *call, round int64) machine.Outcome {
	s.scratch.CopyFrom(r)
	s.work -= r.Size()
	return s.call(s.scratch, c, round)
}

// run makes the rounds from one number to another, and reports whether every call returned.
// It gives up once the work is overdrawn by as much again.
func (s *studio) run(r *machine.Rehearsal, p *pattern, from, to int64) bool {
	for round := from; round < to; round++ {
		for i := range p.calls {
			if s.work < -s.allowed || s.call(r, &p.calls[i], round) != machine.Returned {
				return false
			}
		}
	}
	return true
}

func outcomeBit(taken bool) uint8 {
	if taken {
		return 2
	}
	return 1
}

func (s *studio) isCovered(point int32, taken bool) bool {
	return int(point) < len(s.covered) && s.covered[point]&outcomeBit(taken) != 0
}

// isNew reports whether the latest call on r decided something in a new way.
func (s *studio) isNew(r *machine.Rehearsal) bool {
	return slices.ContainsFunc(r.Decisions(), func(d machine.Decision) bool { return !s.isCovered(d.Point, d.Taken) })
}

// cover remembers the decisions of the latest call on r, and returns how many outcomes were new.
func (s *studio) cover(r *machine.Rehearsal) (novelty int) {
	for _, d := range r.Decisions() {
		if s.isCovered(d.Point, d.Taken) {
			continue
		}
		if missing := int(d.Point) + 1 - len(s.covered); missing > 0 {
			s.covered = append(s.covered, make([]uint8, missing)...)
		}
		s.covered[d.Point] |= outcomeBit(d.Taken)
		novelty++
	}
	return novelty
}

// maxStarts is more than a budget can search.
const maxStarts = 30

func (s *studio) add(t *Start) {
	same := func(other *Start) bool {
		return other.pattern == t.pattern && slices.Equal(other.Keys, t.Keys) && (t.Prefix == nil || other.Prefix.Rounds == t.Prefix.Rounds)
	}
	if i := slices.IndexFunc(s.starts, same); i >= 0 {
		s.starts[i].Lead, s.starts[i].Novelty = min(s.starts[i].Lead, t.Lead), s.starts[i].Novelty+t.Novelty
		return
	}
	if t.studio = s; len(s.starts) < maxStarts {
		t.state.Collect()
		s.starts = append(s.starts, t)
	}
}

// tryLuck adds the states after a call whose random draws repeat, as those of a tall tower do.
func (s *studio) tryLuck() {
	for _, c := range s.menu {
		if !mayRepeat(c.Call) || c.Hold != plan.NoHold || s.try(s.initial, &c, 0) != machine.Returned || !s.scratch.Lucky {
			continue
		}
		for _, length := range []int{2, 4, 8, 40} {
			for bit := range uint8(2) {
				c.draws = slices.Repeat([]uint8{bit}, length)
				if s.work <= 0 || s.try(s.initial, &c, 0) != machine.Returned {
					continue
				}
				if novelty := s.cover(s.scratch); novelty > 0 && s.scratch.Wrote {
					p := &pattern{[]call{c}}
					s.add(&Start{Prefix: p.prefix(1), Lead: 1, Novelty: novelty, pattern: p, state: s.scratch.Clone()})
				}
			}
		}
	}
}

// varyKeys adds the initial state with other keys, if the object keeps them. A third can come
// between two others, and one alone lets a search make more calls than with two.
func (s *studio) varyKeys() {
	if s.growing && s.Narrow {
		s.starts = append(s.starts, &Start{Keys: []int64{1}, Lead: 1, studio: s, state: s.initial})
	}
	if s.growing {
		s.starts = append(s.starts, &Start{Keys: []int64{1, 2, 3}, Lead: 1, studio: s, state: s.initial})
	}
}

// noteCompany tells the prefixes whether the object has goroutines of its own. It adds the initial
// state, to go first, if those or the number of its calls can keep the full search short.
func (s *studio) noteCompany() {
	for _, t := range s.starts {
		if t.Prefix != nil {
			t.Prefix.Background = s.company
		}
	}
	if s.company || s.Narrow {
		s.starts = slices.Insert(s.starts, 0, &Start{studio: s, state: s.initial})
	}
}

// partner returns a key after which the given one already makes a call decide something new, or 0.
func (s *studio) partner(p *pattern, c *call, key int64) int64 {
	const maxTried = 300
	second, first := c.withKey(key), s.initial.Clone()
	for other := int64(1); other < min(key, maxTried) && s.work > 0; other++ {
		first.CopyFrom(s.initial)
		if s.run(first, p, other-1, other) && s.try(first, &second, 0) == machine.Returned && s.isNew(s.scratch) {
			return other
		}
	}
	return 0
}
