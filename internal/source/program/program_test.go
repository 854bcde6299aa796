package program_test

import (
	"go/types"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/driver/clitest"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const sample = `package p

import (
	"container/list"
	"context"
	"slices"
	"sync/atomic"
	"time"
)

type box[T any] struct{ item atomic.Pointer[T] }

func (b *box[T]) get() *T { return b.item.Load() }

var hook = func() {}

func init() { func() {}() }

func use(ctx context.Context, b *box[int]) {
	deadline, _ := ctx.Deadline()
	_ = time.Time.IsZero(deadline)
	_ = list.New()
	_ = slices.Contains([]int{1}, 1)
	_ = context.Background()
	_ = b.item.Load()
}
`

// bodies says, for each function that fn calls, whether it has a body.
func bodies(p *program.Program, fn *ssa.Function) map[string]bool {
	has := map[string]bool{}
	for _, b := range fn.Blocks {
		for _, instr := range b.Instrs {
			if call, ok := instr.(*ssa.Call); ok && call.Call.StaticCallee() != nil {
				callee := call.Call.StaticCallee()
				name, _, _ := strings.Cut(callee.Name(), "[")
				has[name] = p.HasBody(callee)
			}
		}
	}
	return has
}

func TestBodiesOfDependencies(t *testing.T) {
	p := programtest.Source(t, sample)
	got := bodies(p, p.SSA.Func("use"))
	for name, want := range map[string]bool{"New": true, "Contains": true, "Background": false, "Load": false} {
		if has, called := got[name]; !called || has != want {
			t.Errorf("%s: called %t, has a body %t; want a body %t", name, called, has, want)
		}
	}
}

func TestFunctions(t *testing.T) {
	var got []string
	for _, fn := range programtest.Source(t, sample).Functions() {
		got = append(got, fn.Name())
	}
	if want := []string{"get", "init$1", "init#1", "init#1$1", "use"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCompileSeesUnexportedNames(t *testing.T) {
	p := programtest.Source(t, sample)
	const src = `package p
import "time"
func run() *time.Time { b := new(box[time.Time]); _ = &b.item; hook(); return b.get() }`
	for range 2 {
		pkg, err := p.Compile("generated.go", []byte(src))
		if err != nil {
			t.Fatal(err)
		}
		run := pkg.Func("run")
		if !bodies(p, run)["get"] {
			t.Error("the instance of get has no body")
		}
		if f, _ := p.Syntax(run.Pos()); f == nil || p.Reported(run.Pos()) {
			t.Error("a compiled file must have syntax, and not be reported on")
		}
	}
	if !p.Reported(p.SSA.Func("use").Pos()) {
		t.Error("the package's own file is not reported on")
	}
	if _, err := p.Compile("bad.go", []byte("package p\nvar _ = run")); err == nil {
		t.Error("an earlier file's declaration leaked into the package")
	}
}

func TestLoadKeepsOneSetOfTypes(t *testing.T) {
	// The stub of context mentions time.Time, and sorts before time's source.
	programs := programtest.Load(t, clitest.Module(t, clitest.Files{"p.go": sample}), ".")
	for _, imported := range programs[0].Types.Imports() {
		if imported.Path() != "time" {
			continue
		}
		if unix := programs[0].FuncValue(imported.Scope().Lookup("Unix").(*types.Func)); programs[0].HasBody(unix) {
			return
		}
	}
	t.Error("time lost its source")
}
