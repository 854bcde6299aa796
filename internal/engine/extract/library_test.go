package extract

import (
	"fmt"
	"go/types"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

func TestModelsAgreeWithLibrary(t *testing.T) {
	const path = "testdata/library.go"
	if out, err := exec.Command("go", "run", path).CombinedOutput(); err != nil {
		t.Fatalf("compiled: %v\n%s", err, out)
	}
	src, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prog := programtest.Source(t, string(src))
	for _, name := range []string{"locks", "containers", "atomics", "clocks", "contexts", "text", "verbs", "numbers", "reflection"} {
		if err := runFunc(prog, name); err != nil {
			t.Errorf("%s: %v, at %v", name, err, prog.Fset.Position(failurePos(err)))
		}
	}
}

// A model that is misnamed, or views more memory than the real type has, would fail silently.
func TestModelsFitTheirOriginals(t *testing.T) {
	paths := strings.Fields("context errors fmt hash/maphash log log/slog maps math math/rand math/rand/v2 os reflect runtime sync time")
	src := "package p\n"
	for _, path := range paths {
		src += fmt.Sprintf("import _ %q\n", path)
	}
	prog := programtest.Source(t, src)
	checked := 0
	for _, pkg := range prog.Types.Imports() {
		for _, real := range functionsOf(pkg) {
			if stand := library.Load().Func(real.FullName()); stand != nil && real.Signature().TypeParams() == nil {
				checkFit(t, real, stand)
				checked++
			}
		}
	}
	if checked < 150 {
		t.Errorf("only %d models name a real function", checked)
	}
}

func functionsOf(pkg *types.Package) (all []*types.Func) {
	for _, name := range pkg.Scope().Names() {
		switch obj := pkg.Scope().Lookup(name).(type) {
		case *types.Func:
			all = append(all, obj)
		case *types.TypeName:
			if named, ok := obj.Type().(*types.Named); ok {
				all = slices.AppendSeq(all, named.Methods())
			}
		}
	}
	return all
}

func checkFit(t *testing.T, real *types.Func, stand *ssa.Function) {
	want, have := real.Signature(), stand.Signature
	if paramWords(have) > paramWords(want) || words(have.Results()) != words(want.Results()) {
		t.Errorf("%s does not have the signature of %s", stand.Name(), real.FullName())
	}
	// The models allocate timers and generators themselves; users declare the other types.
	if have.Recv() == nil || real.Pkg().Path() == "time" || real.Pkg().Name() == "rand" {
		return
	}
	if kindOf(have.Recv().Type()) == model.Pointer && sizeOf(elem(have.Recv().Type())) > sizeOf(elem(want.Recv().Type())) {
		t.Errorf("%s is larger than %s", have.Recv().Type(), want.Recv().Type())
	}
}
