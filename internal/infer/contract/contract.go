// Package contract says how an object may be used and what it promises, as
// claims that each rest on a piece of evidence.
//
// Claims from directives and call sites are given: they narrow every search. The
// rest only lie ready, to excuse a counterexample that breaks them. A Contract
// never changes; Apply puts claims into force on a copy of a plan.
package contract

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/program"
)

// A Strength ranks evidence.
type Strength uint8

// The strengths, from the weakest.
const (
	Words     Strength = iota // a name or a comment
	Code                      // the function's own code
	CallSites                 // where the package holds them all
	Directive
)

// Evidence is the place in the source on which a claim rests.
type Evidence struct {
	Strength Strength
	Rule     string // the ID of the rule, for Words
	Pos      token.Pos
	Quote    string
}

// A Kind is what a claim says of its methods.
type Kind uint8

// The kinds. Those up to Early say which calls are made.
const (
	Role    Kind = iota // one goroutine makes all their calls
	Guarded             // they overlap neither each other nor Others
	Alone               // each overlaps no other call
	First               // they come before all other calls, and overlap none
	Once                // at most one of them is called, once
	Early               // they neither overlap nor follow a call of Others

	MayFail   // they may fail with no effect
	AtRest    // they must be right only when no other call is running
	Unchecked // their results are never compared
	Tally     // the same, once a call that got in another's way has been counted in Word

	// The rest make a note of some damage.
	Approximate // any, but for an item that comes out twice
	Lossy       // something is lost
	SoftLimit   // a limit is passed
	AnyOrder    // items come out of order
	Admitted    // whatever the stores at Sites do
	Stamp       // one of the time stamps at Sites overwrites a later one
	Fill        // the stores at Sites repeat each other
	Coalesces   // requests that overlap share one run
)

// A Scope limits the faults that a claim on calls can excuse.
type Scope uint8

// The scopes.
const (
	AnyFault Scope = iota
	Races
	Results
	Hangs
	// BareRaces are those on a write that its call has done nothing to guard, not even a look at one of the claim's Guards.
	BareRaces
)

// A Claim is one statement about an object.
type Claim struct {
	Kind    Kind
	Methods []string
	Others  []string
	Role    string      // its name
	Word    *types.Var  // the claim also covers a hidden operation that shows this word
	Sites   []token.Pos // of atomic operations
	// Silently says that a failure does not show in the results.
	Silently bool
	Guards   []string // the names of the words that its methods test and then set
	Only     Scope

	Says string // "only one goroutine calls Pop"
	For  Evidence
	// Against, if set, is stronger evidence to the contrary. The claim then excuses nothing.
	Against *Evidence
}

// Given reports whether the claim narrows the search beforehand.
func (c *Claim) Given() bool { return c.For.Strength >= CallSites }

// Covers reports whether the claim is about an op. Weak evidence says nothing
// of when the halves of a pair are called, but for which goroutine does so.
func (c *Claim) Covers(op *plan.Op) bool {
	if op.Hidden {
		return op.Shows != nil && op.Shows == c.Word
	}
	paired := op.Pair != "" && !c.Given() && c.Kind != Role && c.Kind != MayFail
	return !paired && slices.Contains(c.Methods, op.Method)
}

// A Contract holds all the claims about one object.
type Contract struct {
	Claims []*Claim // from the strongest

	progress plan.Claim
	methods  map[string]plan.Claim // their own claims of progress
	exempt   *Claim                // lists the methods that progress does not cover
	held     map[string]usage.Guard
	fset     *token.FileSet
}

// Of gathers the claims about an object.
func Of(obj *object.Object) *Contract { return read(obj, false) }

func read(obj *object.Object, asOwner bool) *Contract {
	type reading struct {
		obj     *object.Object
		asOwner bool
	}
	return program.MemoOf(obj.Package.Program, reading{obj, asOwner}, func() *Contract { return readAnew(obj, asOwner) })
}

func readAnew(obj *object.Object, asOwner bool) *Contract {
	r := newReader(obj)
	r.asOwner = asOwner
	r.readDirectives()
	r.readCallSites()
	r.readRoles()
	r.readOrder()
	r.readFailures()
	r.readObservers()
	r.readDamage()
	r.readProgress()
	for _, c := range r.out.Claims {
		c.Against = r.retryWithoutRival(c)
	}
	slices.SortStableFunc(r.out.Claims, func(a, b *Claim) int { return int(b.For.Strength) - int(a.For.Strength) })
	return r.out
}

// Held returns a mutex in the object itself that the package holds at every call of a method.
func (c *Contract) Held(method string) (usage.Guard, bool) {
	lock, ok := c.held[method]
	return lock, ok
}

// Given returns the claims that hold from the start.
func (c *Contract) Given() []*Claim {
	return slices.DeleteFunc(slices.Clone(c.Claims), func(claim *Claim) bool { return !claim.Given() })
}

// RulesOutMoreThan reports whether c has a claim on which calls are made that an earlier contract lacked.
func (c *Contract) RulesOutMoreThan(earlier *Contract) bool {
	return slices.ContainsFunc(c.Claims, func(claim *Claim) bool {
		return claim.Kind <= Early && claim.Against == nil && !slices.ContainsFunc(earlier.Claims, func(old *Claim) bool {
			return old.Kind == claim.Kind && old.Against == nil && (old.Only == claim.Only || old.Only == AnyFault) && slices.Equal(old.Methods, claim.Methods)
		})
	})
}
