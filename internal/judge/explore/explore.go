// Package explore runs searches on an object under given terms, and yields
// counterexamples. It chooses bounds and spends budgets, but judges nothing.
package explore

import (
	"cmp"
	"go/token"
	"runtime"
	"slices"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/plan"
)

// Code is the model of an object and its harness.
type Code struct {
	Program *model.Program
	// Func returns a function of the plan's source.
	Func func(name string) *model.Func
	// ABA returns the events of a run that are a CAS winning across A→B→A.
	ABA        func(*trace.Counterexample) []int
	Reductions machine.Reductions
	// Allowance, if set, is the Cost at which no further exploration is begun.
	Allowance int
}

// Terms say which runs a search makes, and which of their faults it reports.
type Terms struct {
	Plan *plan.Object
	Blocks
}

// Blocks keep the faults that are already known out of a search.
type Blocks struct {
	Unbroken []uint64    // the places at which no goroutine is interrupted
	Panics   []token.Pos // at which a panic is no fault
	Hangs    []int       // the ops that need not return
	Results  []string    // the methods whose results are not compared
	// Lenient lets a call fail with no effect behind a stalled peer.
	Lenient bool
	// Condition, if set, is what a history must meet in place of linearizability.
	Condition grade.Consistency
	// AnyResults says that no history is a fault.
	AnyResults bool
}

// None reports whether nothing is blocked.
func (b *Blocks) None() bool {
	return len(b.Unbroken)+len(b.Panics)+len(b.Hangs)+len(b.Results) == 0 && !b.Lenient && b.Condition == "" && !b.AnyResults
}

// An Obstacle is why an object cannot be searched.
type Obstacle struct {
	Reason string
	Pos    token.Pos
}

// An Explorer searches one object. What its searches learn of the World stays learnt.
type Explorer struct {
	// Obstacle is set once no more searches can be made. They then come back empty.
	Obstacle *Obstacle
	// Swaps holds every outcome of a CAS that any search has met.
	Swaps []search.Swap

	Code
	settings settings.Settings
	terms    Terms
	world    *machine.World
	groups   []*group
	stages   map[*spec.Spec]*stage // those on which a run can still be played again
	blocking []bool                // by op
	tooLong  []bool                // by op
	teaching []bool                // by op: when it was last tried, the World learned something
	spent    int                   // work, over all searches
	restarts int
	spoilt   bool
}

// New builds the object in each way that its plan has.
func New(code Code, p *plan.Object, s settings.Settings) *Explorer {
	s.Workers = cmp.Or(s.Workers, runtime.GOMAXPROCS(0))
	e := &Explorer{
		Code: code, settings: s, terms: Terms{Plan: p}, world: machine.NewWorld(code.Program), stages: map[*spec.Spec]*stage{},
		blocking: make([]bool, len(p.Ops)), tooLong: make([]bool, len(p.Ops)), teaching: make([]bool, len(p.Ops)),
	}
	e.world.Reductions = code.Reductions
	e.construct()
	return e
}

// Impose sets the terms of the searches to come.
func (e *Explorer) Impose(terms Terms) {
	if terms.Plan != e.terms.Plan || !slices.Equal(terms.Results, e.terms.Results) {
		e.dropStages()
	}
	e.terms = terms
}

// Spoilt reports whether, since it was last asked, some question about a run went unanswered
// because the World had learned something. Whatever rested on the answer must be done again.
func (e *Explorer) Spoilt() bool {
	was := e.spoilt
	e.spoilt = false
	return was && e.Obstacle == nil
}

// Exhausted reports whether the searches so far have cost so much that no more faults should be sought.
func (e *Explorer) Exhausted() bool {
	return e.overdrawn() || !e.exact() && e.spent > maxBudgets*e.Budget().Work
}

func (e *Explorer) overdrawn() bool { return e.Allowance > 0 && e.Cost() > e.Allowance }

// Cost returns the work of all the searches so far, as a number of states.
func (e *Explorer) Cost() int { return e.spent / workPerState }

// maxRestarts is far above what objects need: one for each field that changes.
const maxRestarts = 300

// restart gives up the searches so far, because they assumed something that one of them has disproved.
func (e *Explorer) restart() {
	e.dropStages()
	if e.restarts++; e.restarts > maxRestarts || e.overdrawn() || !e.exact() && e.spent > 2*maxBudgets*e.Budget().Work {
		e.Obstacle = &Obstacle{Reason: "the budget ran out while finding which of its words change"}
	}
}

func (e *Explorer) dropStages() {
	clear(e.stages)
	for _, g := range e.groups {
		g.stage = nil
	}
}

// answered notes a question that the World's learning left open, and returns ok.
func (e *Explorer) answered(ok bool) bool {
	if !ok {
		e.spoilt = true
		e.restart()
	}
	return ok
}

// completes runs f, and reports false if the World learned something in it.
func completes(f func()) (ok bool) {
	defer func() {
		signal := recover()
		if _, learned := signal.(spec.Interrupt); signal != nil && !learned {
			panic(signal)
		}
	}()
	f()
	return true
}
