package program_test

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

func TestEdited(t *testing.T) {
	const src = "package p\n\nimport \"sync/atomic\"\n\nvar flag atomic.Bool\n\nfunc Old() bool { return flag.Load() }\n"
	prog := programtest.Source(t, src)
	if got := string(prog.Text(prog.Files[0].Package)); got != src {
		t.Errorf("Text = %q", got)
	}
	edited, err := prog.Edited([]program.File{{Name: "p.go", Data: []byte("package p\nimport \"sync\"\nvar once sync.Once\nfunc New() { once.Do(New) }")}})
	if err != nil {
		t.Fatal(err)
	}
	if edited.SSA.Func("New") == nil || edited.SSA.Func("Old") != nil || prog.SSA.Func("New") != nil {
		t.Error("the copy and the original do not each have their own function")
	}
	_, err = prog.Edited([]program.File{{Name: "p.go", Data: []byte("package p\nfunc F() { missing() }")}})
	if err == nil || !strings.Contains(err.Error(), "missing") {
		t.Errorf("got error %v for a copy that does not compile", err)
	}
}
