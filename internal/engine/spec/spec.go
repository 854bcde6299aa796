// Package spec is the sequential specification: a second copy of the object,
// or an explicit one, on which each call runs alone. It is explored lazily and
// remembered by canonical state.
//
// Goroutines that the object starts run there too. A run is orderly if each of
// them, and each call, goes on until it blocks, spins or ends. Other runs are
// followed only once a call has seen a goroutine halfway, and their states are marked.
package spec

import (
	"cmp"
	"go/token"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/workload"
)

// A Spec remembers what each call does in each state. It is not safe for concurrent use.
type Spec struct {
	Initial *State
	// Work is the instructions that it has run, also for calls that an Interrupt cut short.
	Work int

	calls     *workload.Workload
	world     *machine.World
	machine   *machine.Machine
	states    map[string]*State
	results   map[string]*Result
	unknown   *State
	buffer    []byte
	count     uint32          // of states
	abandoned map[int]*Effect // by call, for every state
}

// A State is a state of the object between calls. Its payloads are numbered from 0.
type State struct {
	ID       uint32
	Hash     uint64 // unlike ID, the same in every run
	Payloads int
	Busy     bool // goroutines that the object started have yet to end
	Unknown  bool // it stands for all those that runs which were not followed lead to

	world   *machine.World // of an Unknown state
	data    string
	effects []*Effect // for Rest, then by call
	sequels *sequels
	// The same state as orderly runs reach it, or else as others do.
	orderly, interrupted *State
}

// Interrupted reports whether the run that led to the state was not orderly.
func (s *State) Interrupted() bool { return s.orderly != nil }

// Orderly returns the same state, as if an orderly run had led to it.
func (s *State) Orderly() *State { return cmp.Or(s.orderly, s) }

// Demand says that only this Unknown state explains a history. It panics with an
// Interrupt if later specifications can follow more runs.
func (s *State) Demand() {
	if !s.world.SeenHalfway() {
		panic(Interrupt(s.world.LearnSeenHalfway()))
	}
}

// Rest stands for a call that waits until the object is at rest. It has no
// results, and no outcomes if those could not be found.
const Rest = -1

// A Result is what a call returned, as a machine.Description's text.
type Result struct {
	ID   uint32
	Hash uint64
	Text string
}

// An Effect is everything that one call can do in one state.
type Effect struct {
	Outcomes []Outcome
	Waits    bool      // it may never return
	Panics   string    // why, if it may
	Gap      *Gap      // it may do something that was not explored
	TooLong  bool      // that is because it met the limit on one call
	Beyond   *State    // if only its orderly runs were found, the Unknown state
	Work     int       // instructions that finding this out took
	Shared   []*Effect // holds further Work, which serves other effects too
}

// An Outcome is one way for a call to return. Payloads are given as numbers of
// the earlier state, followed by those of the call's fresh seeds.
type Outcome struct {
	Next     *State
	Carried  []uint8 // for each payload of Next
	Result   *Result
	Returned []uint8 // for each payload of Result
}

// A Gap is a reason why a path was not explored.
type Gap struct {
	Reason string
	Pos    token.Pos
	// Limit says that only the size of the search stood in the way.
	Limit bool
}

// An Interrupt is the panic value by which a step that ended as machine.Learned
// or machine.NeedsWorld abandons all the work that asked for it.
type Interrupt machine.Outcome

// New returns the specification that starts as the state of initial.
func New(world *machine.World, initial *machine.Machine, calls *workload.Workload) *Spec {
	s := &Spec{calls: calls, world: world, machine: world.New(), states: map[string]*State{}, results: map[string]*Result{}, abandoned: map[int]*Effect{}}
	s.machine.Solo, s.machine.FreeDraws = true, 3
	s.machine.CopyFrom(initial)
	s.machine.SetCallers(1)
	s.Initial = s.intern()
	s.unknown = &State{ID: s.count, Unknown: true, world: world, effects: slices.Repeat([]*Effect{{Waits: true}}, len(s.Initial.effects))}
	s.unknown.orderly = s.unknown
	s.count++
	return s
}

// intern returns the State that the machine is in.
func (s *Spec) intern() *State {
	m := s.machine
	m.Order([]uint64{0})
	s.buffer = m.Encode(s.buffer[:0], nil)
	data := s.buffer
	state := s.states[string(data)]
	if state == nil {
		state = &State{
			ID: s.count, Hash: xxhash.Sum64(data), Payloads: len(m.PayloadOrder()), Busy: m.HasStarted(),
			data: string(data), effects: make([]*Effect, len(s.calls.Calls)-Rest),
		}
		s.states[state.data] = state
		s.count++
	}
	return state
}

// interrupted returns a state as a run that was not orderly reaches it.
func (s *Spec) interrupted(state *State) *State {
	state = state.Orderly()
	if state.interrupted == nil {
		twin := *state
		twin.ID, twin.Hash, twin.effects, twin.orderly = s.count, ^state.Hash, make([]*Effect, len(state.effects)), state
		state.interrupted = &twin
		s.count++
	}
	return state.interrupted
}

// Result returns the Result with the given text.
func (s *Spec) Result(text string) *Result {
	result := s.results[text]
	if result == nil {
		result = &Result{ID: uint32(len(s.results) + 1), Hash: xxhash.Sum64String(text), Text: text}
		s.results[text] = result
	}
	return result
}

// Apply returns the effect of a call in a state. It may panic with an Interrupt.
func (s *Spec) Apply(state *State, call int) *Effect {
	if effect := s.abandoned[call]; effect != nil {
		return effect
	}
	known := &state.effects[call-Rest]
	switch {
	case *known != nil:
	case state.Interrupted() && call != Rest:
		effect := *s.Apply(state.orderly, call)
		outcomes := effect.Outcomes
		effect.Outcomes = nil
		s.addInterrupted(&effect, outcomes)
		*known = &effect
	case call == Rest:
		*known = s.settle(state)
	default:
		*known = s.explore(state, &s.calls.Calls[call])
	}
	return *known
}

func (s *Spec) charge(g *graph) { s.Work += g.work }

// Abandon makes a call too long in every state, at no cost.
func (s *Spec) Abandon(call int) {
	s.abandoned[call] = &Effect{Gap: tooLong(&s.calls.Calls[call]), TooLong: true}
}

func (e *Effect) add(o Outcome) {
	if !slices.ContainsFunc(e.Outcomes, o.equal) {
		e.Outcomes = append(e.Outcomes, o)
	}
}

func (o Outcome) equal(p Outcome) bool {
	return o.Next == p.Next && slices.Equal(o.Carried, p.Carried) && o.sameResult(p)
}

func (o Outcome) sameResult(p Outcome) bool {
	return o.Result == p.Result && slices.Equal(o.Returned, p.Returned)
}
