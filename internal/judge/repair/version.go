package repair

import (
	"errors"
	"go/ast"
	"go/token"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/repair/patch"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// A version is the package, as it is or with a patch, and what has been found out about it.
type version struct {
	prog     *program.Program
	settings settings.Settings
	budget   *budget

	objects   func() []*object.Object
	dataflow  func() []issue
	plans     map[string]*plan.Object
	verdicts  map[string]verdict
	behaviour map[trial]behaviour
}

func newVersion(prog *program.Program, s settings.Settings, b *budget) *version {
	return &version{
		prog: prog, settings: s, budget: b,
		plans: map[string]*plan.Object{}, verdicts: map[string]verdict{}, behaviour: map[trial]behaviour{},
		objects:  sync.OnceValue(func() []*object.Object { return object.Find(prog) }),
		dataflow: func() []issue { return program.Memo(prog, func() []issue { return dataflowIssues(prog) }) },
	}
}

func (v *version) patched(p *patch.Patch) (*version, error) {
	files, err := p.Files(v.prog)
	if err != nil {
		return nil, err
	}
	prog, err := v.prog.Edited(files)
	if err != nil {
		return nil, err
	}
	return newVersion(prog, v.settings, v.budget), nil
}

func (v *version) object(name string) *object.Object {
	if i := slices.IndexFunc(v.objects(), func(o *object.Object) bool { return o.Name == name }); i >= 0 {
		return v.objects()[i]
	}
	return nil
}

func changes(p *patch.Patch, functions []*ssa.Function) bool {
	return slices.ContainsFunc(functions, func(fn *ssa.Function) bool {
		return fn.Syntax() != nil && slices.ContainsFunc(p.Edits, func(e patch.Edit) bool { return e.Pos < fn.Syntax().End() && fn.Syntax().Pos() <= e.End })
	})
}

// objectsAt names the objects that run code which a patch changes.
func (v *version) objectsAt(p *patch.Patch) (names []string) {
	for _, o := range v.objects() {
		if changes(p, o.Reach) {
			names = append(names, o.Name)
		}
	}
	return names
}

// methodsAt names the operations of an object that do.
func (v *version) methodsAt(name string, p *patch.Patch) (names []string) {
	o := v.object(name)
	for _, op := range o.Ops {
		if changes(p, o.Package.Reach(op)) {
			names = append(names, object.NameOf(op))
		}
	}
	return names
}

// keeping returns a version in which the named objects of the original still are objects. A repair
// may take away the CAS or the load for which one was checked, and it must be checked all the same.
func (v *version) keeping(names []string, original *version) (*version, error) {
	marks := new(patch.Patch)
	for _, name := range names {
		if v.object(name) != nil {
			continue
		}
		pos := v.declarationLike(original.object(name))
		if !pos.IsValid() || !v.budget.affordsCopy(v.prog) {
			return nil, errors.New("the object is gone")
		}
		marks.Edits = append(marks.Edits, patch.Edit{Pos: pos, End: pos, Text: directive.Prefix + string(directive.Check) + "\n"})
	}
	if len(marks.Edits) == 0 {
		return v, nil
	}
	slices.SortFunc(marks.Edits, func(a, b patch.Edit) int { return int(a.Pos - b.Pos) })
	marks.Edits = slices.Compact(marks.Edits)
	return v.patched(marks)
}

// declarationLike returns where a directive goes for the type or variable that declares an object of another version.
func (v *version) declarationLike(o *object.Object) token.Pos {
	name := o.Name
	if o.Type != nil {
		name = o.Type.Obj().Name()
	} else if len(o.Vars) > 0 {
		name = o.Vars[0].Name()
	}
	declared := v.prog.Types.Scope().Lookup(name)
	if declared == nil {
		return token.NoPos
	}
	path := flow.Enclosing(v.prog, declared.Pos())
	if group, ok := path[len(path)-1].(*ast.GenDecl); ok && group.Lparen.IsValid() {
		return path[len(path)-2].Pos()
	}
	return path[len(path)-1].Pos()
}
