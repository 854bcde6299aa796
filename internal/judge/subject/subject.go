// Package subject hands an object to the checker: it compiles the object's
// harness, extracts the model, and adds what static analysis knows.
package subject

import (
	"errors"
	"fmt"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/engine/extract"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/explore"
	"github.com/casvet/casvet/internal/judge/triage"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/lp"
)

// A Subject is an object and its plan.
type Subject struct {
	prog       *program.Program
	object     *object.Object
	plan       *plan.Object
	harness    *ssa.Package       // once it is compiled
	extractor  *extract.Extractor // likewise
	sites      []abamodel.Site
	leading    map[string]bool // the calls, by function, that alone led to some CAS in a trial
	methods    map[string]*ssa.Function
	candidates map[string][]lp.Candidate
}

// New returns the subject for an object.
func New(prog *program.Program, o *object.Object, p *plan.Object) *Subject {
	s := &Subject{prog: prog, object: o, plan: p, methods: map[string]*ssa.Function{}, candidates: map[string][]lp.Candidate{}}
	for _, fn := range o.Ops {
		s.methods[object.NameOf(fn)] = fn
	}
	return s
}

// Candidates returns the candidate linearization points of a method.
func (s *Subject) Candidates(method string) []lp.Candidate {
	list, ok := s.candidates[method]
	if fn := s.methods[method]; !ok && fn != nil {
		list = lp.Candidates(s.prog, fn)
		s.candidates[method] = list
	}
	return list
}

// Steps returns all the writing steps of a method.
func (s *Subject) Steps(method string) []lp.Candidate { return lp.Steps(s.prog, s.methods[method]) }

// Plan returns the plan.
func (s *Subject) Plan() *plan.Object { return s.plan }

func (s *Subject) compile() (err error) {
	if s.plan.Skipped != "" {
		return errors.New(s.plan.Skipped)
	}
	if err := extract.CheckLayout(s.prog); err != nil {
		return err
	}
	if s.harness == nil {
		if s.harness, err = s.prog.Compile("casvet_harness.go", s.plan.Source); err != nil {
			return fmt.Errorf("its harness does not compile: %w", err)
		}
	}
	if s.extractor == nil {
		s.extractor = extract.New(s.prog, s.plan.Cut...)
	}
	return nil
}

// function returns the model of a function of the harness.
func (s *Subject) function(name string) *model.Func { return s.extractor.Func(s.harness.Func(name)) }

// Input returns what the checker needs, or why the object must be skipped.
func (s *Subject) Input() (check.Input, error) {
	if err := s.compile(); err != nil {
		return check.Input{}, err
	}
	promises := contract.Of(s.object)
	in := check.Input{
		Plan: s.plan, Points: map[string][]check.Point{}, Sites: s.checkSites(promises),
		Code: explore.Code{Program: s.extractor.Model(), ABA: abaEvents, Func: s.function},
		Facts: triage.Facts{
			Contract: promises, HasCAS: s.object.HasCAS, Spins: s.object.Spins, Declared: s.object.Declared,
			Swapped: s.swapped(), Updates: s.updatesWord, RacesOnPurpose: s.racesOnPurpose, SendsElsewhere: s.object.SendsElsewhere,
		},
		Unwritten: s.unwritten, Counted: s.counted, Clients: s.clients(s.extractor),
		Steps: func(method string) (points []plan.Point) {
			for _, step := range s.Steps(method) {
				points = append(points, step.Point)
			}
			return points
		},
	}
	for _, op := range s.plan.Ops {
		if in.Points[op.Method] == nil && !op.Hidden {
			for _, c := range s.Candidates(op.Method) {
				in.Points[op.Method] = append(in.Points[op.Method], check.Point{Point: c.Point, Asserted: c.Asserted})
			}
		}
	}
	return in, nil
}

func abaEvents(run *trace.Counterexample) (events []int) {
	for _, aba := range abamodel.Witness(run) {
		events = append(events, aba.CAS)
	}
	return events
}
