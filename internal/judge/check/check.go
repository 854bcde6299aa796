// Package check gives the verdict on one object. It chooses the searches to
// run, and decides which of their counterexamples is a finding and which a note.
package check

import (
	"cmp"
	"fmt"
	"go/token"
	"runtime"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/refine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/output/record"
	"github.com/casvet/casvet/internal/output/report"
)

// An Input is an object and what static analysis knows of it.
type Input struct {
	Plan    *plan.Object
	Program *model.Program
	// Func returns a function of the plan's source.
	Func func(name string) *model.Func
	// Points holds each method's candidate linearization points, and Steps
	// returns its other writing steps, to try if those are refuted.
	Points map[string][]Point
	Steps  func(method string) []plan.Point
	// ABA returns the events of a run that are a CAS winning across A→B→A.
	ABA func(*trace.Counterexample) []int
	// Unwritten reports whether the load at a position reads a word that no code writes.
	Unwritten func(token.Pos) bool
	// RacesOnPurpose reports whether the plain access at a position may race.
	RacesOnPurpose func(token.Pos) bool
	// Counted reports whether all the loops of a method count up to a fixed limit.
	Counted func(method string) bool
	// Sidesteps reports whether a run has nothing to do with the atomic words for which the object is checked.
	Sidesteps func(*trace.Counterexample) bool
	// Admitted reports whether a comment in the code accepts a run's wrong result.
	Admitted func(*trace.Counterexample) bool
	HasCAS   bool
	Clients  []refine.Client

	Reductions machine.Reductions
	Unguided   bool // do not use Points to speed up the search
}

// A Point is a candidate linearization point.
type Point struct {
	plan.Point
	Asserted bool
}

// A Verdict is what the checker found out about an object.
type Verdict struct {
	Status      report.Status
	Reason      string    // why it is not checked
	ReasonPos   token.Pos // of the construct that Reason names
	Consistency grade.Consistency
	Progress    grade.Progress
	Bounds      []report.Bound
	States      int
	Bytes       int // that those states took
	Build       string
	// Unopposed lists the methods with a retry loop whose CAS no explored run made fail.
	Unopposed []string

	Finding   *Issue
	Notes     []*Issue
	Witnesses []*Issue
	Methods   map[string]*Method
}

// A Method is the verdict on one method.
type Method struct {
	Progress grade.Progress
	Points   []PointStatus // for each of Input.Points
	// Step is the index of the one of Input.Steps that is a point although no candidate was, or -1.
	Step int
}

// An Issue is a run and what it refutes.
type Issue struct {
	Trace   *trace.Counterexample
	Refutes string     // a consistency condition or a progress class, if any
	Claim   plan.Claim // the claim that it breaks, if any
	Excuse  string     // why it is only a note
	ABA     int        // the event of the CAS across A→B→A that the fault depends on, or -1
	Point   token.Pos  // the asserted point that it refutes, or the client function
	// Hopeless says that a call spins on words that no code writes.
	Hopeless bool
}

// Check returns the name of the check that reports the issue.
func (i *Issue) Check() string {
	if i.ABA >= 0 {
		return "casaba"
	}
	switch i.Trace.Fault {
	case trace.WrongResult, trace.WrongPoint, trace.Refinement:
		return "caslinear"
	case trace.Race:
		return "casrace"
	case trace.Panic:
		return "caspanic"
	}
	return "casprogress"
}

type checker struct {
	Input
	settings.Settings
	*Verdict

	world    *machine.World
	builds   []build
	chosen   *build
	blocking []bool // by op
	tooLong  []bool // by op
	subject  search.Subject
	spent    int // work, over all attempts

	// The exploration that was clean, if one was. Grading can use it as it is.
	clean *exploration
	// violation is the first history found that is not linearizable.
	violation *Issue
	// synchronous says that calls meet each other, which no one-at-a-time specification describes.
	synchronous bool
	// doubt says why a race, panic or hang that was found is not believed.
	doubt       string
	starving    []search.Starvation
	pointStates int // spent on testing points
}

// Object checks one object.
func Object(in Input, s settings.Settings) *Verdict {
	s.Workers = cmp.Or(s.Workers, runtime.GOMAXPROCS(0))
	c := &checker{
		Input: in, Settings: s, world: machine.NewWorld(in.Program),
		blocking: make([]bool, len(in.Plan.Ops)), tooLong: make([]bool, len(in.Plan.Ops)),
		Verdict: &Verdict{Consistency: grade.UnknownConsistency, Progress: grade.UnknownProgress, Methods: map[string]*Method{}},
	}
	c.world.Reductions = in.Reductions
	for _, op := range in.Plan.Ops {
		if !op.Hidden {
			c.Methods[op.Method] = &Method{Progress: grade.UnknownProgress, Points: candidates(len(in.Points[op.Method])), Step: -1}
		}
	}
	c.Status = report.Skipped
	// The finding comes first and alone, so that it is the same whether or not a grade is wanted.
	if c.construct() && c.untilStable(c.find) && s.Grade {
		c.untilStable(c.grade)
	}
	c.checkClients()
	if c.Finding != nil {
		c.Status, c.Reason, c.ReasonPos = report.Checked, "", token.NoPos
	}
	return c.Verdict
}

// A restart is the panic value that abandons the searches so far, because they
// assumed something that one of them has disproved.
type restart struct{}

// maxRestarts is far above what objects need: one for each field that changes.
const maxRestarts = 300

// untilStable runs a phase until it ends without the World learning anything.
func (c *checker) untilStable(phase func()) bool {
	for range maxRestarts {
		if c.attempt(phase) {
			return true
		}
		c.subject, c.clean = search.Subject{}, nil
		if !c.exact() && c.spent > maxAttempts*c.budget().Work {
			break
		}
	}
	c.Status, c.Reason = report.Skipped, "the budget ran out while finding which of its words change"
	return false
}

func (c *checker) attempt(phase func()) (done bool) {
	defer func() {
		if signal := recover(); signal != nil && !isRestart(signal) {
			panic(signal)
		}
	}()
	if c.subject.World == nil {
		c.prepare()
	}
	if c.subject.Workload.Fits() {
		phase()
	} else {
		c.Reason = fmt.Sprintf("its %d different calls are more than the limit", len(c.subject.Workload.Calls))
	}
	return true
}

// issue writes a run down.
func (c *checker) issue(run *search.Run, refutes string) *Issue {
	issue, _ := c.recorded(run)
	issue.Refutes = refutes
	return issue
}

func (c *checker) recorded(run *search.Run) (*Issue, *record.Recording) {
	r := record.Run(run, run.Fault, c.Program.Fset, c.Plan.Name)
	if r == nil {
		panic(restart{})
	}
	r.Build, r.Object = c.chosen.index, c.Build
	return &Issue{Trace: r.Counterexample, ABA: -1}, r
}
