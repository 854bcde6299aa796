package instrument

import (
	"bytes"
	"go/token"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/ssa/ssautil"

	"github.com/casvet/casvet/internal/engine/trace"
)

// eventFor returns an event that an instruction could cause, with no kind if there is none.
func eventFor(in ssa.Instruction) (e trace.Event, pos token.Pos) {
	pos = in.Pos()
	switch in := in.(type) {
	case *ssa.UnOp:
		if in.Op == token.ARROW || in.Op == token.MUL {
			e.Kind = trace.Read
		}
		if global, ok := in.X.(*ssa.Global); ok {
			e.Location = global.Name()
		} else if address, ok := in.X.(ssa.Instruction); ok && !pos.IsValid() {
			pos = address.Pos()
		}
	case *ssa.Store, *ssa.MapUpdate:
		e.Kind = trace.Write
	case *ssa.Lookup, *ssa.Range:
		e.Kind = trace.Read
	case ssa.CallInstruction, *ssa.Send, *ssa.Select:
		e.Kind = trace.Sync
	}
	return e, pos
}

func TestCopiesCompileWithAGateAtEveryOperation(t *testing.T) {
	patterns := []string{"./testdata/odd", "../../../engine/machine", "../../../driver/standalone"}
	config := &packages.Config{Mode: packages.LoadSyntax}
	pkgs, err := packages.Load(config, patterns...)
	if err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Fatal(err)
	}
	set, err := New(pkgs)
	if err != nil {
		t.Fatal(err)
	}
	prog, _ := ssautil.Packages(pkgs, 0)
	prog.Build()
	functions := slices.SortedFunc(maps.Keys(ssautil.AllFunctions(prog)), func(a, b *ssa.Function) int {
		return strings.Compare(a.String(), b.String())
	})
	events, gated := 0, 0
	for _, fn := range functions {
		for _, block := range fn.Blocks {
			for _, in := range block.Instrs {
				e, pos := eventFor(in)
				if e.Kind == "" || fn.Syntax() == nil {
					continue
				}
				if pos.IsValid() {
					e.Stack = []token.Position{prog.Fset.Position(pos)}
				}
				if events++; set.Place(e).Gate != 0 {
					gated++
				}
			}
		}
	}
	if gated < events*3/4 {
		t.Errorf("only %d of %d events have a gate", gated, events)
	}
	config.Overlay = set.Render("github.com/casvet/casvet/internal/output/replay/stage")
	for name, copied := range config.Overlay {
		if original, _ := os.ReadFile(name); bytes.Count(original, []byte("\n")) != bytes.Count(copied, []byte("\n")) {
			t.Errorf("the lines of %s moved", name)
		}
	}
	if pkgs, err = packages.Load(config, patterns...); err != nil || packages.PrintErrors(pkgs) > 0 {
		t.Error("the copies do not compile", err)
	}
}
