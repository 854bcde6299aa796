package extract

import (
	"errors"
	"flag"
	"go/build"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

var runAll = flag.Bool("all", false, "run every program of $GOROOT/test, and more random ones")

// eagerLinker leaves the variables of package main to its init function, as a
// real process does. These programs test that order, and initializers' side effects.
type eagerLinker struct{ linker }

func (l eagerLinker) Initializer(g *model.Global) *model.Func {
	if v := l.variables[g.ID]; v != nil && v.Pkg == l.prog.SSA {
		return nil
	}
	return l.linker.Initializer(g)
}

func runMain(prog *program.Program) error {
	e := NewExact(prog)
	e.model.Linker = eagerLinker{linker{e}}
	start := e.synthesize(&model.Func{Name: "start"}, 0, func(b *builder) {
		b.emit(instr{Op: model.Call, Func: e.Func(prog.SSA.Func("init"))})
		b.emit(instr{Op: model.Call, Func: e.Func(prog.SSA.Func("main"))})
		b.emit(instr{Op: model.Return})
	})
	return machine.Run(e.Model(), start)
}

func isUnsupported(err error) bool {
	failure, ok := errors.AsType[*machine.RunError](err)
	return ok && failure.Outcome == machine.Unsupported
}

func failurePos(err error) token.Pos { return err.(*machine.RunError).Pos }

// outOfScope says why a program tests something that the model knowingly does otherwise.
var outOfScope = map[string]string{
	"chancap.go": errorText, "convert4.go": errorText, "makeslice.go": errorText, "recover2.go": errorText, "recover3.go": errorText,

	"deferfin.go": finalizers, "mallocfin.go": finalizers, "stackobj.go": finalizers, "stackobj3.go": finalizers,
	"tinyfin.go": finalizers, "typeparam/chans.go": finalizers,

	"maplinear.go": timing,

	"env.go":            "the environment is empty",
	"unsafebuiltins.go": "the address space has no end to overflow",
	"zerosize.go":       "variables of no size have distinct addresses, as the language allows",
}

const (
	errorText  = "runtime errors have the right kind, but not the runtime's exact text"
	finalizers = "finalizers never run, as the language allows"
	timing     = "the clock does not measure work"
)

// selfChecking returns the source of a program that is simply run, and passes if it exits normally.
func selfChecking(path string) (string, bool) {
	data, err := os.ReadFile(path)
	if err != nil || !strings.HasPrefix(string(data), "// run\n") {
		return "", false
	}
	if ok, _ := build.Default.MatchFile(filepath.Split(path)); !ok {
		return "", false
	}
	file, err := parser.ParseFile(token.NewFileSet(), path, data, parser.ImportsOnly)
	if err != nil {
		return "", false
	}
	for _, spec := range file.Imports {
		if imported, _ := strconv.Unquote(spec.Path.Value); imported == "C" || imported == "os/exec" {
			return "", false
		}
	}
	return string(data), true
}

func TestGoRootPrograms(t *testing.T) {
	root := filepath.Join(build.Default.GOROOT, "test")
	var paths []string
	for _, dir := range []string{".", "chan", "interface", "ken", "typeparam"} {
		found, _ := filepath.Glob(filepath.Join(root, dir, "*.go"))
		paths = append(paths, found...)
	}
	if len(paths) == 0 {
		t.Skip("this Go installation has no test directory")
	}
	paths = slices.DeleteFunc(paths, func(path string) bool { _, ok := selfChecking(path); return !ok })
	var passed, unsupported, excluded int
	for i, path := range paths {
		name := filepath.ToSlash(strings.TrimPrefix(path, root+string(filepath.Separator)))
		if !*runAll && i%6 != 0 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			if why := outOfScope[name]; why != "" {
				excluded++
				t.Skip(why)
			}
			src, _ := selfChecking(path)
			prog := programtest.Source(t, src)
			switch err := runMain(prog); {
			case err == nil || err.Error() == "panic: os.Exit(0)":
				passed++
			case isUnsupported(err):
				unsupported++
				t.Skip(err)
			default:
				t.Errorf("wrong result at %v: %v", prog.Fset.Position(failurePos(err)), err)
			}
		})
	}
	t.Logf("%d passed, %d unsupported, %d out of scope", passed, unsupported, excluded)
	if passed < 2*(unsupported+excluded) {
		t.Errorf("under two thirds of the programs ran to the end")
	}
}
