// Package report holds what casvet says about a set of packages.
package report

import (
	"encoding/json"
	"go/token"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
)

// Version is the version of the JSON form.
const Version = 1

// A Report is the document that `casvet report -json` prints.
type Report struct {
	Version  int       `json:"version"`
	Objects  []Object  `json:"objects"`
	Findings []Finding `json:"findings"`
}

// A Pos is a source position, written in JSON as "file:line:column".
type Pos struct{ token.Position }

// MarshalJSON implements json.Marshaler.
func (p Pos) MarshalJSON() ([]byte, error) {
	if !p.IsValid() {
		return []byte(`""`), nil
	}
	return json.Marshal(p.String())
}

// A Status says how much of an object was explored.
type Status string

// The statuses.
const (
	Checked Status = "checked"
	Partial Status = "partial"
	Skipped Status = "skipped"
)

// An Object is the verdict on one type or group of variables.
type Object struct {
	Package     string            `json:"package"`
	Name        string            `json:"name"`
	Pos         Pos               `json:"pos"`
	Status      Status            `json:"status"`
	Reason      string            `json:"reason"`
	Consistency grade.Consistency `json:"consistency"`
	Progress    grade.Progress    `json:"progress"`
	// Proved lists the grades that hold for any number of goroutines, calls and arguments.
	Proved []string `json:"proved"`
	// NotProved is the step that stopped a proof, if one did.
	NotProved *Stop `json:"notProved,omitempty"`
	// Atomic says whether clients may treat each call as one step; if not, NotAtomic says why.
	Atomic      bool     `json:"atomic"`
	NotAtomic   string   `json:"notAtomic,omitempty"`
	Bounds      []Bound  `json:"bounds"`
	Beyond      []Beyond `json:"beyond,omitempty"`
	States      int      `json:"states"`
	Assumptions []string `json:"assumptions"`
	Notes       []string `json:"notes"`
	Methods     []Method `json:"methods"`
	CAS         []CAS    `json:"cas"`
	Cuts        []Cut    `json:"cuts"`
	// Witnesses show why the object does not have each stronger grade.
	Witnesses []Witness `json:"witnesses,omitempty"`
}

// A Stop is a step that the prover does not understand, or that keeps a call from being one step.
type Stop struct {
	Method string `json:"method"` // or "" if the step is in no operation
	Pos    Pos    `json:"pos"`
	Why    string `json:"why"`
}

// A Bound is a set of runs that was explored in full: Threads goroutines making
// Ops calls each or, if Calls is set, that many calls divided in any way.
type Bound struct {
	Threads int `json:"threads"`
	Ops     int `json:"ops"`
	Calls   int `json:"calls,omitempty"`
}

// A Beyond is a set of runs past the bounds, of which only those with few preemptions were
// explored: Threads goroutines making Calls calls in all, from the initial state or as From says.
type Beyond struct {
	Threads     int    `json:"threads"`
	Calls       int    `json:"calls"`
	Preemptions int    `json:"preemptions"`
	From        string `json:"from,omitempty"` // "after 19 calls of Fail()", "with the keys 1 and 38"
}

// A Method is the verdict on one operation.
type Method struct {
	Name     string         `json:"name"`
	Progress grade.Progress `json:"progress"`
	LPs      []LP           `json:"lps"`
}

// An LP is a linearization point.
type LP struct {
	Pos    Pos    `json:"pos"`
	Kind   string `json:"kind"`
	When   string `json:"when"`
	Status string `json:"status"`
}

// A CAS is one compare-and-swap site and its exposure to ABA.
type CAS struct {
	Pos   Pos    `json:"pos"`
	Word  string `json:"word"`
	Retry bool   `json:"retry"`
	ABA   string `json:"aba"`
	Why   string `json:"why"`
	// Won and Lost say whether some run made it succeed, and fail.
	Won  bool `json:"won"`
	Lost bool `json:"lost"`
}

// A Witness is a run that refutes a grade.
type Witness struct {
	Refutes string                `json:"refutes"`
	Story   string                `json:"story"`
	Trace   *trace.Counterexample `json:"-"`
}

// A Finding is something that the author would fix.
type Finding struct {
	Check   string `json:"check"`
	Package string `json:"package"`
	Object  string `json:"object"`
	Pos     Pos    `json:"pos"`
	Message string `json:"message"`

	// The checker's findings carry their run, and the harness that makes it.
	Trace *trace.Counterexample `json:"-"`
	Plan  *plan.Object          `json:"-"`
}
