// Package harness works out how to exercise an object: how to build it, what to
// pass to its methods, and which calls come in pairs. It writes the calls as Go
// source, so that the checker and a replay run the same code. Which of them may
// overlap is for the contract to say.
package harness

import (
	"bytes"
	"fmt"
	"go/token"
	"go/types"
	"iter"
	"path/filepath"
	"slices"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/program"
)

// A planner makes the plan for one object.
type planner struct {
	obj    *object.Object
	pkg    *object.Package
	out    *plan.Object
	src    *source
	aims   []proof.Aim
	effort effort
	// claims shape the calls only where an argument or the test for failure depends on them.
	claims *contract.Contract

	typ     *types.Named // instantiated; nil for a group of variables
	methods []*method
	pairs   []*pair
	builds  []build
	spec    *specification // nil if the object is its own

	memos         memos
	scope         *scope
	readElsewhere map[*types.Var]bool // the words that code outside the scope reads, once that is asked
	ordered       *bool               // whether the log keeps its order, once that is asked
	timed         bool                // building the object involves a clock
	recorded      []string            // the hooks that write to the log
}

// Plan returns the first of the Plans for obj.
func Plan(prog *program.Program, obj *object.Object, aims ...proof.Aim) *plan.Object {
	return planWith(prog, obj, contract.Of(obj), newScope(obj), plainly, aims)
}

// Plans yields the different plans for obj, the plainest first. If there can be none, the Skipped field says why.
// The aims are arguments to try besides.
func Plans(prog *program.Program, obj *object.Object, aims ...proof.Aim) iter.Seq[*plan.Object] {
	return func(yield func(*plan.Object) bool) {
		code, claims, last := newScope(obj), contract.Of(obj), new(plan.Object)
		for e := plainly; e <= byConstructor; e++ {
			if e == thoroughly {
				code = newScope(obj, makersOfParts(obj)...)
			}
			if e == byConstructor && (obj.Type == nil || !slices.ContainsFunc(obj.Package.Constructors(obj.Type), code.isVast)) {
				return
			}
			p := planWith(prog, obj, claims, code, e, aims)
			if (e == plainly || !bytes.Equal(p.Source, last.Source)) && !yield(p) {
				return
			}
			last = p
		}
	}
}

func planWith(prog *program.Program, obj *object.Object, claims *contract.Contract, code *scope, e effort, aims []proof.Aim) *plan.Object {
	p := &planner{
		obj:    obj,
		aims:   aims,
		effort: e,
		scope:  code,
		pkg:    obj.Package,
		out:    &plan.Object{Name: obj.Name, Pos: obj.Pos},
		src:    newSource(prog.Types),
		claims: claims,
	}
	p.readDirectives()
	if err := p.plan(); err != nil {
		p.out.Skipped = err.Error()
		p.out.Builds, p.out.Ops, p.out.Assumptions = nil, nil, nil
	}
	return p.out
}

func (p *planner) plan() error {
	if err := p.instantiate(); err != nil {
		return err
	}
	p.collectMethods()
	p.findPairs()
	if err := p.chooseBuilds(); err != nil {
		return err
	}
	if err := p.chooseSpec(); err != nil {
		return err
	}
	for _, m := range p.methods {
		if p.obj.Local {
			m.op.Once = m.name // its workers are the rivals
		}
		p.findHeldLock(m)
		p.addCalls(m)
	}
	if len(p.out.Ops) == 0 {
		return p.noOperations()
	}
	p.addHiddenOps()
	p.addSharedReader()
	p.emitBuilds()
	p.addConstruction()
	p.out.Guessed = len(p.src.soles) > 0 || slices.ContainsFunc(p.obj.Ops, p.isService) || p.effort > plainly && p.builds[0].literal
	source, err := p.src.file()
	p.out.Source = source
	return err
}

func (p *planner) noOperations() error {
	if len(p.out.Omitted) > 0 {
		return fmt.Errorf("no operation can be called: %s", p.out.Omitted[0])
	}
	return fmt.Errorf("%s at %s has no operations", p.obj.Name, p.where(p.obj.Pos))
}

func (p *planner) readDirectives() {
	if d := p.obj.Directive(directive.Check); d != nil {
		p.out.Threads, p.out.Calls = d.Threads, d.Ops
	}
	if d := p.obj.Directive(directive.Consistency); d != nil {
		p.out.Consistency = d.Condition
	}
	if d := p.obj.Directive(directive.Spec); d != nil {
		p.out.Spec = d.Word
	}
	for _, fn := range p.obj.Clients() {
		p.out.Clients = append(p.out.Clients, plan.Client{Name: fn.Name(), Pos: fn.Pos()})
	}
}

// assume lists an assumption in the report.
func (p *planner) assume(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.out.Assumptions, text) {
		p.out.Assumptions = append(p.out.Assumptions, text)
	}
}

// cite lists an assumption with the code at pos as its evidence.
func (p *planner) cite(pos token.Pos, format string, args ...any) {
	p.assume("%s (%s: %q)", fmt.Sprintf(format, args...), p.where(pos), usage.Quote(p.pkg.Program, pos))
}

func (p *planner) docAt(pos token.Pos) rules.Prose { return rules.ProseOf(p.pkg.DocOf(pos)) }

func (p *planner) omit(m *method, reason error) {
	p.out.Omitted = append(p.out.Omitted, fmt.Sprintf("%s at %s: %v", m.name, p.where(m.fn.Pos()), reason))
}

func (p *planner) where(pos token.Pos) string {
	position := p.pkg.Program.Fset.Position(pos)
	return fmt.Sprintf("%s:%d", filepath.Base(position.Filename), position.Line)
}
