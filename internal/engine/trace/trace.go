// Package trace holds counterexamples as plain data, in the user's names.
package trace

import (
	"go/token"
	"go/types"
	"strings"

	"github.com/casvet/casvet/internal/engine/model"
)

// A Fault is what a counterexample shows.
type Fault string

// The faults.
const (
	WrongResult Fault = "result"     // Culprit returns what no allowed order of the calls gives
	Race        Fault = "race"       // the events in Conflict race
	Panic       Fault = "panic"      // Culprit panics with Detail
	Deadlock    Fault = "deadlock"   // the calls in Stuck never return, however fair the schedule
	Blocked     Fault = "blocked"    // Culprit cannot return while the goroutines in Stalled stand still
	Livelock    Fault = "livelock"   // the calls in Stuck can keep each other from returning
	Starvation  Fault = "starvation" // Culprit never returns while other calls keep returning
	WrongPoint  Fault = "point"      // Culprit cannot take effect at an asserted linearization point
	Refinement  Fault = "refinement" // a client shows Detail, which it cannot with the atomic object
)

// A Counterexample is one run that shows a fault.
type Counterexample struct {
	Fault  Fault  `json:"fault"`
	Build  int    `json:"-"`      // index into the plan's Builds
	Object string `json:"object"` // how it was built: "NewRing(2)"
	// Prefix, if set, is the calls that were made one at a time before these.
	Prefix *Prefix `json:"-"`
	// Discipline, if set, is what says that Culprit's result is wrong, in place of the specification.
	Discipline Discipline `json:"discipline,omitempty"`
	Calls      []Call     `json:"calls"` // in the order in which they start
	Events     []Event    `json:"events"`
	// Cycle is the index of the first of the events that repeat for ever, or -1.
	Cycle int `json:"cycle"`

	Culprit  int      `json:"culprit"`            // index into Calls, or -1
	Allowed  []string `json:"allowed,omitempty"`  // what Culprit could have returned; "waits" if it could not
	Stuck    []int    `json:"stuck,omitempty"`    // indexes into Calls
	Stalled  []int    `json:"stalled,omitempty"`  // goroutines
	Conflict []int    `json:"conflict,omitempty"` // two indexes into Events
	Detail   string   `json:"detail,omitempty"`
	// MustFail says that all that is Allowed is a failure.
	MustFail bool `json:"-"`
	// Points are the events at which calls are asserted to take effect.
	Points []int `json:"-"`
	// Client is set if the fault is Refinement.
	Client *Client `json:"-"`
	// Outside is what a replay needs in order to cut the same calls.
	Outside Outside `json:"-"`
}

// Outside lists the cuts that the checker has met, and the interfaces for which it made up values.
type Outside struct {
	Cuts       []CutSite
	Interfaces []types.Type
}

// A CutSite is a cut and where it is written, if it is.
type CutSite struct {
	*model.Cut
	At token.Position
}

// A Client says what a client function shows, and which functions are its object's.
type Client struct {
	Writes  []ClientWrite
	Methods []token.Position
}

// A ClientWrite is a place that changes one of a client's shared variables.
type ClientWrite struct {
	Pos      token.Position
	Variable string
}

// A Call is one call of an operation.
type Call struct {
	Goroutine int     `json:"goroutine"` // from 1
	Op        int     `json:"-"`         // index into the plan's Ops
	Seeds     []int64 `json:"-"`         // what the op's function is passed, the slot included
	Method    string  `json:"method"`
	Text      string  `json:"text"` // "Push(1)"
	Returned  bool    `json:"returned"`
	Failed    bool    `json:"failed,omitempty"`
	// Excused says that the result was not compared, or was allowed as a failure with no effect.
	Excused bool     `json:"excused,omitempty"`
	Results []string `json:"results,omitempty"`
	// ReturnsItem says that a result is something that a caller put in.
	ReturnsItem bool `json:"-"`
	// Deviation is the cut that does not simply succeed in this call, should it be reached.
	Deviation *Deviation `json:"-"`
}

// A Deviation is one of the later outcomes of the cut with a name at a position.
type Deviation struct {
	Name    string
	Pos     token.Position
	Outcome int
}

// A Kind is the sort of an event.
type Kind string

// The kinds of event.
const (
	Start   Kind = "start"  // a call begins
	Finish  Kind = "finish" // it returns; Pos is the return statement
	Read    Kind = "read"   // plain, of shared memory that some call writes
	Write   Kind = "write"  // plain, to shared memory
	Load    Kind = "load"
	Store   Kind = "store"
	Swap    Kind = "swap"
	Add     Kind = "add" // also And and Or
	CAS     Kind = "cas"
	Sync    Kind = "sync" // a step of the library function Callee: "(*sync.Pool).Get"
	Wait    Kind = "wait" // the goroutine blocks here
	Send    Kind = "send"
	Receive Kind = "receive"
	Default Kind = "default" // a select finds nothing ready
	Close   Kind = "close"
	Go      Kind = "go"
	Choice  Kind = "choice" // the environment picks Choice inside Callee
	Cut     Kind = "cut"    // the call of Callee, which is not run, has its outcome number Choice, told in New
	Crash   Kind = "panic"
)

// An Event is one action of one goroutine. Every atomic operation is one, even
// on private memory, so that a replay can count them.
type Event struct {
	Kind      Kind `json:"kind"`
	Goroutine int  `json:"goroutine"` // those that the object starts are numbered after the callers
	Call      int  `json:"call"`      // index into Calls, or -1 in a goroutine that the object started

	// Stack holds the positions in user code from the method's body inwards; Pos is the last.
	Stack  []token.Position `json:"-"`
	Pos    token.Position   `json:"-"`
	Sites  []token.Pos      `json:"-"` // Stack and Pos again, for reporting at them
	Callee string           `json:"callee,omitempty"`

	Expr     string `json:"expr,omitempty"`     // the word as the source writes it: "top.next"
	Location string `json:"location,omitempty"` // the word itself, the same in every event: "node2.next"
	Private  bool   `json:"private,omitempty"`  // no other goroutine can see or change it
	Old      string `json:"old,omitempty"`      // its value before
	New      string `json:"new,omitempty"`      // its value after, or what a failed CAS offered
	Expected string `json:"expected,omitempty"` // of a CAS
	Won      bool   `json:"won,omitempty"`      // of a CAS
	Choice   int    `json:"choice,omitempty"`   // also the case that a select took
}

// Reads reports whether e only reads a word.
func (e Event) Reads() bool { return e.Kind == Read || e.Kind == Load }

// Lost reports whether e is a CAS that fails.
func (e Event) Lost() bool { return e.Kind == CAS && !e.Won }

// Stores reports whether e writes a word without reading it.
func (e Event) Stores() bool { return e.Kind == Write || e.Kind == Store }

// Writes reports whether e writes a word in any way.
func (e Event) Writes() bool {
	return e.Stores() || e.Kind == Swap || e.Kind == Add || e.Kind == CAS && e.Won
}

// Changes reports whether other goroutines can tell that e happened. A bulk write has no values.
func (e Event) Changes() bool { return e.Writes() && !e.Private && (e.Old != e.New || e.New == "") }

// Plain reports whether e is an access that is not atomic.
func (e Event) Plain() bool { return e.Kind == Read || e.Kind == Write }

// SameCall reports whether e and other are steps of one call, or of one goroutine that the object started.
func (e Event) SameCall(other Event) bool {
	return e.Goroutine == other.Goroutine && e.Call == other.Call
}

// Word names the field or variable of e's Location, which is the same for every node and element.
func (e Event) Word() string {
	word, _, _ := strings.Cut(e.Location[strings.LastIndexByte(e.Location, '.')+1:], "[")
	return word
}

// Opaque stands for a pointer whose target cannot be shown. Two such values need not be the same.
const Opaque = "non-nil"
