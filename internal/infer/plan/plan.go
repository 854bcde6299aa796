// Package plan describes how to exercise an object: how to build it, what to
// call, and under which protocol. The calls themselves are generated Go, which
// the checker interprets and a replay compiles.
package plan

import (
	"go/token"
	"go/types"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/infer/grade"
)

// Slots is the number of tokens that all goroutines together may hold.
const Slots = 4

// An Object is the plan for one type or group of variables.
type Object struct {
	Name string
	Pos  token.Pos

	// Source is a Go file for the object's package, with the functions named
	// below. Every name that it declares starts with "casvet". It may declare
	// these without a body, for the checker or a replay to supply:
	//
	//	func casvetEnter()   // starts a section that is one step and never races
	//	func casvetLeave()   // ends it
	//	func casvetTick()    // moves the clock far ahead
	//	func casvetContext(cancellable bool) context.Context
	//	func casvetFill(p interface{}) // sets *p to a value from outside, on which every call is cut
	//	func casvetEffects() string // what cuts have done outside so far
	Source []byte

	// Builds of one Group are tried in order; the first that works and has room for two items is kept.
	Builds []Build
	Ops    []Op
	// Spares are further calls, to be made only if they get further than the Ops.
	Spares []Op
	// Stalls are calls that hand a pool of workers a task which never ends.
	Stalls []Op
	// Guessed says that collaborators were made up or cut to get the calls to run.
	Guessed bool
	// Cut holds the full names of functions that are cut because they fail in these builds.
	Cut []string
	// Construction, if set, has ops that call a constructor which may start goroutines. It uses this Source.
	Construction *Object
	// Clients name the functions marked as clients of this object.
	Clients []Client

	Skipped     string   // why there is no harness, with a position and the directive that would help
	Omitted     []string // why each operation left out was left out
	Assumptions []string

	Threads, Calls int               // the bounds that a directive sets, or 0; Calls is per goroutine
	Spec           string            // the name of an explicit specification, or ""
	Consistency    grade.Consistency // the condition that a directive demands, or ""
	Claim          Claim
}

// A Claim is a progress class that the source promises.
type Claim struct {
	Class  grade.Progress // or "" for none
	Source string         // "its doc comment", "//casvet:progress"
	Pos    token.Pos
	// Demanded says that a directive or flag makes the claim, and not prose.
	Demanded bool
}

// A Build is one way to make the object.
type Build struct {
	Text string // "NewRing(2)"
	// Func names a func() *S, where S holds the object and the harness's own
	// state. It returns nil if the constructor fails.
	Func string
	// SpecFunc does the same for an explicit specification.
	SpecFunc string
	// Tight says that its limits are 1.
	Tight bool
	// Literal says that no constructor makes it.
	Literal bool
	// Improvised says that a literal or a cut stands in for code that sets it up or serves it.
	Improvised bool
	// Fallback says that it is tried only if none of the builds before it in its Group works.
	Fallback bool
	// Group numbers the objects to search, from 0: each leads to other code or has another
	// limit. One whose builds all fail is left out.
	Group int
}

// An Op is one way to call a method.
type Op struct {
	Method string // several Ops may share one
	Pos    token.Pos
	// Text shows the call, with $0, $1 and so on for its seeds: `Store("k$0", $1)`.
	Text string

	// Func names a func(s *S, seeds ...int) (failed bool, results ...), with one
	// int for each Param, after one for the slot if Token is set. It makes the
	// arguments from the seeds and calls the method directly. The results are
	// compared with the specification's; failed says that they mean failure
	// (false, nil, an error).
	Func string
	// SpecFunc does the same on an explicit specification, with the same result types.
	SpecFunc string
	Params   []Param

	Role      string   // calls with this role all come from one goroutine
	Lock      string   // calls with this lock never overlap
	Avoids    []string // the methods whose calls it never overlaps
	Exclusive bool     // overlaps no other call
	Setup     bool     // comes before every call that is not set-up, and overlaps none
	Once      string   // at most one call with this name is made
	Ends      bool     // no Early call overlaps or follows it
	Early     bool

	MayFail   bool // may fail with no effect at any time
	Silent    bool // its results do not show such a failure
	ReadOnly  bool // writes no shared memory, as far as its code shows
	AtRest    bool // an aggregate observer: compared only if it overlaps no call
	Unchecked bool // takes effect, but its results are never compared
	Hidden    bool // the harness's own operation, not a method of the object
	Watches   bool // it is hidden, and looks while calls are running
	Tick      bool // moves the clock; left out if the object never reads it
	Outside   bool // reports the effects of cuts; left out if the object has none
	// Shows is the field or variable that a hidden operation reads for the object's callers, or nil.
	Shows *types.Var

	// Pair names a protocol, such as Lock and Unlock, and Hold is this call's part in it.
	Pair string
	Hold Hold
	// Token says that the call takes a slot below Slots, where the harness keeps
	// what the acquiring call returned.
	Token bool
	// Lends says that the last result is the harness's own: whether the item was already on loan.
	Lends bool

	Claim Claim
}

// Records reports whether the op shows what callbacks or cuts have done.
func (op *Op) Records() bool {
	return op.Hidden && op.AtRest && op.Shows == nil && (op.Outside || !op.ReadOnly)
}

// A Hold is the part that a call plays in a pair.
type Hold uint8

// The parts.
const (
	NoHold   Hold = iota
	Acquires      // unless it fails
	Uses          // only a holder may call it
	Releases      // only a holder may call it, and then holds no more
)

// A Param is one seed of a call.
type Param struct {
	// Values are the seeds to try.
	Values []int64
	// Fresh asks for a new non-zero seed on every call instead, for as long as
	// the code only copies it. The checker finds that out by running it.
	Fresh bool
}

// A Client is a function whose observable traces must refine those that it has
// with the atomic object.
type Client struct {
	Name string
	Pos  token.Pos
}

// Show returns the text of a call with the given seeds, the slot left out.
func (op *Op) Show(seeds []int64) string {
	if op.Token {
		seeds = seeds[1:]
	}
	text := op.Text
	for i := len(seeds) - 1; i >= 0; i-- {
		text = strings.ReplaceAll(text, "$"+strconv.Itoa(i), strconv.FormatInt(seeds[i], 10))
	}
	return text
}

// A Point is a step at which calls of a method may take effect.
type Point struct {
	// Path leads from the method's body to the step: the position of each call
	// on the way, and last that of the atomic operation or blocking call.
	Path []token.Pos
	// Exits are the return statements of the method for which this is the point.
	// If there are none, it is the point of every call that passes it.
	Exits []token.Pos
	// Writes says that the step changes the object: a CAS counts only when it succeeds.
	Writes bool
}
