package machine

import (
	"cmp"
	"maps"
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// Fork returns a World that knows what w does, and from then on learns apart from
// it. The states that w has so far can be copied to it.
func (w *World) Fork() *World {
	f := *w
	f.codes, f.points, f.globals = slices.Clone(w.codes), slices.Clone(w.points), slices.Clone(w.globals)
	f.faults, f.methods, f.implements = maps.Clone(w.faults), maps.Clone(w.methods), maps.Clone(w.implements)
	f.literals, f.closures = maps.Clone(w.literals), maps.Clone(w.closures)
	f.mutable, f.racy, f.inspected = slices.Clone(w.mutable), slices.Clone(w.racy), maps.Clone(w.inspected)
	f.outside.deviations, f.outside.reached = slices.Clip(w.outside.deviations), maps.Clone(w.outside.reached)
	for fn, numbers := range f.outside.reached {
		f.outside.reached[fn] = slices.Clip(numbers)
	}
	f.outside.tallies = slices.Clone(w.outside.tallies)
	f.frozen = heap{}
	f.frozen.copyFrom(&w.frozen)
	return &f
}

// Size returns the number of words that Fork copies.
func (w *World) Size() int { return len(w.frozen.words) + 3*len(w.frozen.objects) + len(w.points) }

// LearnFrom adds what a fork has learned, if w has learned nothing about cuts since. All earlier steps are void.
func (w *World) LearnFrom(fork *World) {
	for typeID, words := range fork.mutable {
		w.mutable = grown(w.mutable, typeID)
		w.mutable[typeID] |= words
	}
	for typeID, words := range fork.racy {
		w.racy = grown(w.racy, typeID)
		w.racy[typeID] |= words
	}
	w.seenHalfway = w.seenHalfway || fork.seenHalfway
	maps.Copy(w.inspected, fork.inspected)
	w.outside, w.distinctDraws = fork.outside, w.distinctDraws || fork.distinctDraws
}

// A Decision is a branch or a comparison that user code has made.
type Decision struct {
	Point int32 // numbers the instruction within its World
	Taken bool
	Gap   int64 // between the numbers compared, or 0
}

// A Rehearsal is a state on which calls are made one at a time, on one fixed
// schedule. It has no payloads, and its World learns nothing from it.
type Rehearsal struct {
	m       *Machine
	buffer  []byte
	Results Description // of the latest call
	Failed  bool
	Wrote   bool // to shared memory
	Lucky   bool // it drew a random number or read the clock
	Company bool // a goroutine of the object took a step
	Chose   bool // it could have gone another way
}

type rehearsal struct {
	decisions []Decision
	draws     []uint8
	chose     bool
	words     int // in the heap when the call began
	// unsorted holds further changes, by address. Keeping them in order would make filling a large table quadratic.
	unsorted map[uint64]uint64
}

// maxSorted is the number of changes from which a rehearsal no longer keeps them in order.
const maxSorted = 64

func (m *Machine) setUnsorted(address, v uint64) {
	if m.rehearsal.unsorted == nil {
		m.rehearsal.unsorted = map[uint64]uint64{}
	}
	m.rehearsal.unsorted[address] = v
}

// sorted returns the rehearsal's machine, with all its changes in their list.
func (r *Rehearsal) sorted() *Machine {
	m := r.m
	if len(m.rehearsal.unsorted) == 0 {
		return m
	}
	for address, v := range m.rehearsal.unsorted {
		if v != m.world.frozen.words[m.object(address).start+offsetOf(address)/8] {
			m.changes = append(m.changes, change{address, v})
		}
	}
	m.rehearsal.unsorted = nil
	slices.SortFunc(m.changes, func(a, b change) int { return cmp.Compare(a.address, b.address) })
	return m
}

// Rehearse returns a rehearsal that starts in a state with no callers.
func (w *World) Rehearse(initial *Machine) *Rehearsal {
	m := w.New()
	m.CopyFrom(initial)
	m.SetCallers(1)
	m.phase = rehearsing
	return &Rehearsal{m: m}
}

// Clone returns a copy.
func (r *Rehearsal) Clone() *Rehearsal {
	c := &Rehearsal{m: r.m.world.New()}
	c.CopyFrom(r)
	return c
}

// CopyFrom gives r the state of src.
func (r *Rehearsal) CopyFrom(src *Rehearsal) {
	r.m.CopyFrom(src.sorted())
	r.m.phase, r.m.rehearsal.unsorted = rehearsing, nil
}

// Size returns what copying the state costs, in instructions.
func (r *Rehearsal) Size() int { return 20 + r.m.Size()/8 }

// Decisions returns those of the latest call.
func (r *Rehearsal) Decisions() []Decision { return r.m.rehearsal.decisions }

// maxRehearsedTurns is how many steps a rehearsed call, and then the goroutines that it started, may each take.
const maxRehearsedTurns = 64

// Call makes a call, and lets the object's goroutines come to rest. Its random
// draws are the given bits, and then alternate. Unless it returns, the state is void.
func (r *Rehearsal) Call(fn *Function, args []uint64, draws []uint8) (outcome Outcome, work int) {
	m := r.m
	m.rehearsal.decisions, m.rehearsal.draws, m.rehearsal.chose = m.rehearsal.decisions[:0], draws, false
	r.Wrote, r.Lucky, r.Company = false, false, false
	if m.Threads[0].Busy() {
		return Blocked, 0 // an earlier call never returned
	}
	m.rehearsal.words = len(m.words)
	m.Call(0, fn, args)
	outcome = Blocked
	for turn, moved := 0, true; moved && turn < maxRehearsedTurns && work < maxWork; turn++ {
		moved = false
		for t := 0; t < len(m.Threads); t++ {
			if !m.Threads[t].Busy() {
				continue
			}
			var before uint64
			if turn > 0 {
				before = m.Threads[t].Fingerprint()
			}
			ended := m.Step(t)
			if ended == Stepped && !m.Last.Wrote && m.Threads[t].Fingerprint() == before {
				ended = Blocked // it spins
			}
			work += m.Last.Work
			r.Wrote, r.Lucky, moved = r.Wrote || m.Last.Wrote, r.Lucky || m.Last.Lucky, moved || ended != Blocked
			r.Company = r.Company || t > 0 && ended != Blocked
			switch {
			case ended > Blocked:
				return ended, work
			case ended == Returned && t == 0:
				r.Results.Reset()
				m.Describe(&r.Results, fn.Results(), m.Last.Results)
				outcome, r.Failed, turn = Returned, m.Last.Results[0] != 0, 0
			}
		}
	}
	r.Chose = m.rehearsal.chose
	if len(m.Threads) > 1+maxStarted {
		return Unsupported, work
	}
	return outcome, work
}

// decide notes a decision of the running instruction.
func (m *Machine) decide(taken bool, gap int64) {
	if f := m.step.thread.top(); f.code.user {
		m.rehearsal.decisions = append(m.rehearsal.decisions, Decision{f.point(), taken, gap})
	}
}

// gap returns the distance between two numbers, or 0 if they are not numbers.
func gap(k model.Kind, a, b uint64) int64 {
	const perUnit = 1024
	switch {
	case k.Float():
		return int64(min(max((toFloat(k, a)-toFloat(k, b))*perUnit, -1<<60), 1<<60))
	case k > model.Uint8 || tagged(a) || tagged(b):
		return 0
	}
	return int64(a - b)
}

// Collect drops garbage and numbers the objects as every equal state does. It
// returns the state's bytes, which the next Collect overwrites.
func (r *Rehearsal) Collect() []byte {
	r.sorted().Order(nil)
	r.buffer = r.m.Encode(r.buffer[:0], nil)
	r.m.Decode(r.buffer)
	for t := range r.m.Threads {
		r.m.Threads[t].digest.valid = false // it points into the buffer
	}
	return r.buffer
}

// Stage returns a fork of the rehearsals' World and, in it, their states with no
// callers. The bulk of each is frozen, so that a search pays only for what it changes.
func Stage(rehearsals ...*Rehearsal) (*World, []*Machine) {
	w := rehearsals[0].m.world.Fork()
	var states []*Machine
	for _, r := range rehearsals {
		m := w.New()
		m.CopyFrom(r.sorted())
		m.SetCallers(0)
		if !w.Reductions.NoFreezing && len(w.frozen.objects)+len(m.objects) < frozenBit {
			m.freeze()
		}
		if len(rehearsals) == 1 {
			m.foldChanges()
		}
		m.Order(nil)
		m.Decode(m.Encode(nil, nil))
		states = append(states, m)
	}
	return w, states
}

// foldChanges writes the state's changes into the frozen heap, which voids every other state of its World.
func (m *Machine) foldChanges() {
	m.changes = slices.DeleteFunc(m.changes, func(c change) bool {
		if m.isDynamic(c.value) {
			return false
		}
		m.world.frozen.words[m.object(c.address).start+offsetOf(c.address)/8] = c.value
		return true
	})
}
