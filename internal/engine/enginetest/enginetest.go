// Package enginetest makes objects for the engine's tests, without the inference that casvet itself uses.
package enginetest

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/extract"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p

import (
	"runtime"
	"sync"
	"sync/atomic"
)

var (
	_ = runtime.Gosched
	_ sync.Mutex
	_ atomic.Bool
)
`

// An Object is a type T with a constructor New.
type Object struct {
	Plan    *plan.Object
	Program *model.Program
	Func    func(name string) *model.Func
}

var method = regexp.MustCompile(`(?m)^func \(t \*T\) ([A-Z]\w*)\((?:([a-z, ]+) int)?\) (.*?) ?\{`)

// Load compiles declarations that may use runtime, sync and sync/atomic. Each exported method of *T is an op.
// It takes ints: v is a payload, and others are keys. It returns nothing, an int, a bool, or an int and a bool.
func Load(t testing.TB, src string) *Object {
	t.Helper()
	p := &plan.Object{Name: "T", Builds: []plan.Build{{Text: "New()", Func: "casvetNew"}}}
	harness := "package p\ntype casvetState struct{ t *T }\nfunc casvetNew() *casvetState { return &casvetState{New()} }\n"
	for _, m := range method.FindAllStringSubmatch(src, -1) {
		op := plan.Op{Method: m[1], Func: "casvet" + m[1]}
		var params, shown []string
		for name := range strings.FieldsFuncSeq(m[2], func(r rune) bool { return r == ',' || r == ' ' }) {
			params, shown = append(params, ", "+name+" int"), append(shown, fmt.Sprint("$", len(shown)))
			op.Params = append(op.Params, plan.Param{Values: []int64{1, 2}, Fresh: name == "v"})
		}
		op.Text = m[1] + "(" + strings.Join(shown, ", ") + ")"
		results, body := "(failed bool)", "%s; return false"
		switch number, flag := strings.Contains(m[3], "int"), strings.Contains(m[3], "bool"); {
		case number && flag:
			results, body = "(bool, int, bool)", "r, ok := %s; return !ok, r, ok"
		case number:
			results, body = "(bool, int)", "return false, %s"
		case flag:
			results, body = "(bool, bool)", "ok := %s; return !ok, ok"
		}
		harness += fmt.Sprintf("func %s(s *casvetState%s) %s { "+body+" }\n", op.Func, strings.Join(params, ""), results, "s.t."+m[1]+"("+m[2]+")")
		p.Ops = append(p.Ops, op)
	}
	prog := programtest.Source(t, prelude+src)
	pkg, err := prog.Compile("casvet_harness.go", []byte(harness))
	if err != nil {
		t.Fatalf("%v in\n%s", err, harness)
	}
	e := extract.New(prog)
	return &Object{p, e.Model(), func(name string) *model.Func { return e.Func(pkg.Func(name)) }}
}

// Build returns a new World, and the object in it as constructed.
func (o *Object) Build(t testing.TB, reductions machine.Reductions) (*machine.World, *machine.Machine) {
	t.Helper()
	world := machine.NewWorld(o.Program)
	world.Reductions = reductions
	initial, err := world.Construct(o.Func("casvetNew"))
	if err != nil {
		t.Fatal(err)
	}
	return world, initial
}

// Subject returns the object, ready to be searched under what the World now knows.
func (o *Object) Subject(world *machine.World, initial *machine.Machine) search.Subject {
	calls := workload.New(world, o.Plan, o.Func)
	return search.Subject{World: world, Initial: initial, Workload: calls, Spec: spec.New(world, initial, calls)}
}

// Search deepens a search to a number of calls, or until it ends, and starts again whenever the World learns something.
func Search(subject func() search.Subject, options search.Options, calls int, budget search.Budget) (*search.Search, search.Status, search.Budget) {
	for {
		s, left, status := search.New(subject(), options), budget, search.Finished
		for status == search.Finished && s.Calls < calls {
			status = s.Deepen(&left)
		}
		if status != search.Void {
			return s, status, left
		}
	}
}
