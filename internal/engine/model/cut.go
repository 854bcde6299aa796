package model

import (
	"cmp"
	"go/token"
	"strconv"
)

// A Cut is a call into the outside world, which is not run.
type Cut struct {
	Name string    // "os.WriteFile", "Registrar.Announce"
	Pos  token.Pos // of the call's left parenthesis, if it is written out
	Why  string    // "it is C"
	// Method says that it is a call of an interface, cut because the value came from outside.
	Method bool
	// Outcomes lists the ways in which the code can tell the call to have gone.
	// The first is a success, with which the code goes on. There are none if the call was sliced away.
	Outcomes []Outcome
	// Echo is the index of the argument that stands for the text it returns, or -1.
	Echo int
	// Counts is the index of the argument whose length is its first result, or -1.
	Counts int
	// Acts says that the call is an effect, recorded with the arguments in Shown.
	Acts  bool
	Shown []int
	// Saves is the index of the argument whose latest contents are compared, or -1.
	Saves int
	// Length is that of the slices and strings among its samples, if it is not 1.
	Length int64
	// Distinct says that its number is only compared, like a token, and so differs each time.
	Distinct bool
	// Opens is 1 if the call acquires something, and -1 if it releases it.
	Opens int
	// Runs and Fills list the arguments that are functions it calls, and variables it sets.
	Runs, Fills []int
	// Starts lists those of Runs that get a goroutine of their own.
	Starts []int
	// Handed says that it is given the object.
	Handed bool
}

// IsEffect reports whether the call leaves a trace outside that is compared.
func (c *Cut) IsEffect() bool { return c.Acts || c.Opens != 0 || c.Saves >= 0 }

// An OutcomeKind says how an outcome differs from success with sample values.
type OutcomeKind uint8

// The kinds of outcome.
const (
	Succeeds    OutcomeKind = iota // with samples; Text, if set, tells of it
	Fails                          // with a new error, or the package variable named by Text
	GivesFalse                     // in every boolean
	GivesZero                      // in every result
	GivesNumber                    // Number in every number
	GivesLength                    // Number elements in every slice and string
	GivesText                      // Text in every string
)

// An Outcome is one way for a cut call to go.
type Outcome struct {
	Kind    OutcomeKind
	Number  int64
	Text    string
	Package string // the import path of the variable that Text names
}

// String completes a sentence that starts with the name of the cut.
func (o Outcome) String() string {
	switch o.Kind {
	case Fails:
		if o.Text != "" {
			return "fails with " + o.Text
		}
		return "fails"
	case GivesFalse:
		return "gives false"
	case GivesZero:
		return "gives nothing"
	case GivesNumber:
		return "gives " + strconv.FormatInt(o.Number, 10)
	case GivesLength:
		return "gives a length of " + strconv.FormatInt(o.Number, 10)
	case GivesText:
		return "gives " + strconv.Quote(o.Text)
	}
	return cmp.Or(o.Text, "succeeds")
}
