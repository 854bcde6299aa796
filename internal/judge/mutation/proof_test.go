package mutation

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/judge/check"
	judged "github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// TestProofs searches the proved objects of some packages of the corpus, and every mutant of one that is still proved.
// Each mutant is also put behind a branch that no search takes: if that is proved, the mutant must be right.
func TestProofs(t *testing.T) {
	patterns := strings.Fields(cmp.Or(*packagesFlag, "./proof/... ./classic/treiber ./classic/msqueue ./classic/lock_tas"))
	var proved, mutants, survivors int
	for _, prog := range programtest.Load(t, filepath.Join(clitest.Checkout(), "testdata", "corpus"), patterns...) {
		names := provedIn(prog)
		if proved += len(names); len(names) == 0 {
			continue
		}
		refute(t, prog, names, prog.Types.Path())
		m, err := newMutator(prog)
		if err != nil {
			t.Fatal(err)
		}
		for _, mut := range m.mutants {
			open, err := m.edited(mut, mut.edit, "")
			if err != nil {
				continue // it does not compile
			}
			hidden, err := m.edited(mut, m.behindRareBranch(mut), "\nvar casvetRare bool\n")
			if err != nil {
				t.Fatal(mut, err)
			}
			mutants++
			still := slices.Concat(provedIn(open), provedIn(hidden))
			if still = slices.DeleteFunc(still, func(name string) bool { return !slices.Contains(names, name) }); len(still) == 2*len(names) {
				survivors++
			}
			refute(t, open, still, fmt.Sprint(prog.Types.Path(), " ", mut))
		}
	}
	t.Logf("%d objects are proved; %d of %d mutants of their packages keep every proof", proved, survivors, mutants)
	if proved == 0 || survivors == 0 || survivors == mutants {
		t.Error("the corpus does not test the prover")
	}
}

func provedIn(prog *program.Program) (names []string) {
	for _, o := range object.Find(prog) {
		if proof.Of(o).Stop == nil {
			names = append(names, o.Name)
		}
	}
	return names
}

// refute fails the test if a search finds a wrong result, a race or a panic in one of the named objects.
func refute(t *testing.T, prog *program.Program, names []string, label string) {
	if len(names) == 0 {
		return
	}
	for _, o := range object.Find(prog) {
		if !slices.Contains(names, o.Name) {
			continue
		}
		calls := harness.Plan(prog, o)
		in, err := judged.New(prog, o, calls).Input()
		if err != nil || calls.Spec != "" {
			continue
		}
		v := check.Object(in, settings.Settings{Threads: 2, Ops: 2, Budget: 20_000, Workers: 1})
		for _, issue := range slices.Concat(v.Findings, v.Notes) {
			if issue.Check() != "casprogress" && issue.Trace.Cycle < 0 && !issue.Point.IsValid() {
				t.Errorf("%s: %s is proved, but %s finds a fault", label, o.Name, issue.Check())
			}
		}
	}
}

func (m *mutator) edited(mut *mutant, e edit, tail string) (*program.Program, error) {
	var files []program.File
	for _, file := range m.Files {
		source := m.sources[file]
		if file == mut.file {
			source = e.apply(source) + tail
		}
		files = append(files, program.File{Name: m.name(file), Data: []byte(source)})
	}
	return m.Edited(files)
}

// behindRareBranch returns the edit that runs a mutant's body in place of the original's if casvetRare is set.
func (m *mutator) behindRareBranch(mut *mutant) edit {
	m.file = mut.file
	source, open := mut.apply(m.sources[m.file]), m.offset(mut.fn.Body.Lbrace)
	body := source[open : m.offset(mut.fn.Body.End())+len(source)-len(m.sources[m.file])]
	call := "func() " + body + "(); return"
	if results := mut.fn.Type.Results; results != nil {
		call = "return func() " + m.text(results) + body + "()"
	}
	return edit{open + 1, open + 1, "\nif casvetRare { " + call + " }\n"}
}
