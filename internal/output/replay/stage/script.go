// Package stage is the part of a replay that runs inside the user's test
// binary. It lets one goroutine run at a time, from one gate to the next.
//
// Its source is copied into the user's module, so it imports only the standard library.
package stage

import "time"

// A Gate is a place where a goroutine waits for its turn. Those in the user's
// source are numbered from 1.
type Gate int

// The gates that are not in the user's source.
const (
	Start    Gate = -1 - iota // before a call
	Finish                    // after it
	Section                   // before the harness touches its own state
	Clock                     // before the harness moves the clock
	Anywhere                  // no step names it
	Timer                     // no goroutine waits here: the timers of time.AfterFunc fire
)

// A Script is a counterexample that can be played.
type Script struct {
	// New and NewSpec make the object and its explicit specification, and report success.
	New, NewSpec func() bool
	Calls        []Call
	Steps        []Step
	// Cycle is played for Rounds rounds after Steps.
	Cycle []Step
	// Linger lists the goroutines that then run on, in turns, for as long as they can.
	Linger []int
	// Outcomes lists, by goroutine, how the cuts go that could go several ways.
	Outcomes map[int][]int
	Fault    Fault
}

// Rounds is how often a cycle must repeat to count as endless.
const Rounds = 1000

// A Call is one call of an operation, on the object or on its specification.
type Call struct {
	Goroutine int
	Text      string
	Run, Spec func() Result
	Deviation *Deviation
}

// A Step lets one goroutine through one gate.
type Step struct {
	Goroutine int
	Gate      Gate
	Call      int   // the call that a Start begins
	Choices   []int // what the environment picks behind the gate
	Case      int   // the case that a select takes, from 1; 0 leaves it free
	Starts    int   // the number of the goroutine that the step starts, if any

	Plain    bool // a plain access, which the compiler may have placed elsewhere
	Inside   bool // may be a later part of the operation that the goroutine is in
	Waits    bool // leaves the goroutine blocked, as it may be already
	Receives bool // ends with a value received, if need be from a timer
	Expires  bool // a timer fires, or a context ends, first
	Cancels  bool // what expires is a context
	// Racing says that the goroutine synchronises with nothing after this step,
	// so that the gates cannot hide its race from the detector.
	Racing bool
}

// RequestVariable names the environment variable that holds a Request in JSON.
// Without it, the test plays its script, and fails if the fault shows.
const RequestVariable = "CASVET_REPLAY"

// Built is printed once a requested run has its object, so that an earlier crash is not taken for the fault.
const Built = "casvet: the object is built"

// A Request asks the test binary for one run.
type Request struct {
	Output string    // the file to which the Outcome goes
	Now    time.Time // what the clock shows
	// Order, if not empty, lists calls to make one at a time in place of the script's steps.
	Order []int
	// Show, if not empty, asks for a run of a client with the atomic object that shows this.
	Show []string
	// Choices are the first picks in either kind of run.
	Choices []int
}

// An Outcome is what the compiled code did.
type Outcome struct {
	Unbuilt bool     `json:"-"` // the constructor failed
	Calls   []Record // by the script's calls
	// Missed is the index of the first step that the code did not take, or -1.
	// Those of the cycle are counted after the others.
	Missed int
	// Arities holds the number of options at each choice that a request can steer.
	Arities []int
	// Shown holds the changes to a client's variables: "x = 1".
	Shown []string
}

// A Record is what became of one call.
type Record struct {
	Result
	Started, Ended bool
	Panic          string // if it ended in one
	Rested         bool   // it began when no other goroutine had anything to do
	// From and To are the steps that began the call and took its result; To is -1 if none did.
	From, To int
}

// A Result is what a call returned.
type Result struct {
	Failed bool
	Text   string
}
