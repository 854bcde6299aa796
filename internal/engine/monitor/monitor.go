// Package monitor decides on the fly whether a history is linearizable,
// sequentially consistent or quiescently consistent.
//
// A State sums up a history as the set of ways to explain it so far. Payloads
// appear in it as symbols numbered from 0, so histories that differ only in
// their payloads share a State.
package monitor

import (
	"sync"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/infer/grade"
)

// maxExplanations limits the size of one State.
const maxExplanations = 5000

// A Specification says what calls do when they run one at a time.
type Specification interface {
	Apply(state *spec.State, call int) *spec.Effect
	Result(text string) *spec.Result
}

// Options configure a Monitor.
type Options struct {
	Condition grade.Consistency
	Callers   int
	// Fresh holds the number of fresh payloads of each call.
	Fresh []int
	// Guided marks, if not nil, the calls that change the object only at a Commit
	// or a Return. That drops explanations: acceptance stays sound, rejection does not.
	Guided []bool
	// Patient marks, if not nil, the observers that are put off while their result depends on how far the object's goroutines have got.
	Patient []bool
}

// A Monitor holds the states and transitions found so far. Use it through Views.
type Monitor struct {
	Options
	// Start is the state of the empty history. Broken accepts everything.
	Start, Broken *State

	mu          sync.Mutex
	spec        Specification
	states      []*State
	byKey       map[string]*State
	transitions map[transitionKey]*Transition
	scratch     scratch
}

// A State is what matters of a history for its future.
type State struct {
	ID      uint32
	Symbols int
	// Keys tell callers apart, whatever their order.
	Keys []uint64

	unsettled    bool
	summary      uint64       // of the explanations; 0 if they cannot be compared with others
	pending      []invocation // by caller
	explanations []explanation
	finished     []finishedCall // not yet explained; only the weaker conditions keep any
}

// Size measures the work that making and following the state takes.
func (s *State) Size() int { return len(s.explanations) + len(s.finished) }

// An invocation is a call and the symbols of its fresh payloads.
type invocation struct {
	call    int // -1 if the caller is idle
	symbols string
}

// An explanation is an order of the returned calls and some pending ones.
type explanation struct {
	state   *spec.State
	symbols string   // for the state's payloads
	early   []effect // by caller: pending calls that have already taken effect
}

type effect struct {
	result  *spec.Result // nil if the call has not taken effect
	symbols string
	points  uint8 // the point at which it did, as a bit
}

// An EventKind is a sort of Event.
type EventKind uint8

// The kinds of event.
const (
	Invoke  EventKind = iota // Value is the call
	Return                   // Value is a set of points, at one of which the call must have taken effect
	Pass                     // the call passes the points in Value, and may take effect there
	Commit                   // the call takes effect now
	Permute                  // the callers move as the machine.Permutation in Value says
	Wait                     // asks whether all the callers in the set Value may be waiting
	Rest                     // no call is running, and the object's own goroutines have nothing left to do
)

// A Leeway loosens what a returning call must match.
type Leeway uint8

// The kinds of leeway.
const (
	AnyResult Leeway = 1 << iota // it took effect, with whatever result
	NoEffect                     // it may have had no effect
	Refused                      // likewise, but not where the specification gives the same result, whose effect it then owes
)

// NoSymbol stands in a result for a payload that no explanation holds.
const NoSymbol = 0xFF

// An Event extends a history.
type Event struct {
	Kind   EventKind
	Caller uint8
	Leeway Leeway
	Value  uint32
}

// A Verdict is what the monitor makes of an event.
type Verdict uint8

// The verdicts.
const (
	Accepted Verdict = iota
	Rejected         // no explanation is left
	Misuse           // the calls panic in some sequential order, or a patient one comes too soon
	Unknown          // the specification could not be explored
)

// A Transition is the outcome of an event.
type Transition struct {
	Verdict Verdict
	To      *State
	// From gives, for each symbol of To, the symbol that it was. The fresh
	// payloads of an Invoke count as the next symbols of the earlier state.
	From []uint8

	Waiting []int          // calls that were seen to wait in the specification
	Orders  int            // of the pending calls, that were tried
	Costly  []*spec.Effect // the effects consulted that took much work to find
	Panic   string         // for Misuse
	Gap     spec.Gap       // for Unknown
}

type transitionKey struct {
	from uint32
	Event
	result, symbols string
}

// New returns a monitor for a specification that starts in the state initial.
func New(specification Specification, initial *spec.State, options Options) *Monitor {
	m := &Monitor{
		Options: options, spec: specification,
		byKey: map[string]*State{}, transitions: map[transitionKey]*Transition{},
	}
	idle := make([]invocation, options.Callers)
	for t := range idle {
		idle[t].call = -1
	}
	m.Broken = m.intern(&State{pending: idle}).To
	m.Start = m.intern(&State{
		pending:      idle,
		explanations: []explanation{{state: initial, early: make([]effect, options.Callers)}},
	}).To
	return m
}

// follow returns the transition for an event. It may panic with a spec.Interrupt.
func (m *Monitor) follow(s *State, e Event, result, symbols string) *Transition {
	m.mu.Lock()
	defer m.mu.Unlock()
	key := transitionKey{s.ID, e, result, symbols}
	tr := m.transitions[key]
	if tr == nil {
		tr = m.compute(s, e, result, symbols)
		m.transitions[key] = tr
	}
	return tr
}

func (m *Monitor) compute(s *State, e Event, result, symbols string) *Transition {
	t := int(e.Caller)
	switch {
	case s == m.Broken:
		return &Transition{To: s}
	case e.Kind == Invoke:
		return m.invoke(s, t, int(e.Value))
	case e.Kind == Permute:
		return m.intern(s.permuted(machine.Permutation(e.Value), m.Condition == grade.Sequential))
	case e.Kind == Wait:
		return m.mayWait(s, e.Value)
	case e.Kind == Rest:
		return m.rest(s)
	case e.Kind == Pass:
		return m.pass(s, t, uint8(e.Value))
	case e.Kind == Commit:
		return m.commit(s, t)
	}
	observed := observation{effect{m.spec.Result(result), symbols, uint8(e.Value)}, e.Leeway}
	if m.Condition == grade.Linearizable {
		return m.linearize(s, t, observed)
	}
	return m.postpone(s, t, observed)
}

// An observation is how a call was seen to return.
type observation struct {
	effect
	leeway Leeway
}

func (o *observation) matches(e effect) bool {
	return o.leeway&AnyResult != 0 || e.result == o.result && e.symbols == o.symbols
}
