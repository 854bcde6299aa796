package story_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/aymanbagabas/go-udiff"

	"github.com/casvet/casvet/internal/driver/clitest"
	"github.com/casvet/casvet/internal/output/story"
)

var update = flag.Bool("update", false, "rewrite the golden files")

func TestMain(m *testing.M) { clitest.Main(m) }

const corpus = "../../../testdata/corpus"

// A kind is a package that shows one kind of finding. Its headline must say
// what is given here, whatever the golden file comes to hold.
type kind struct{ pkg, says string }

func TestCorpusFindings(t *testing.T) {
	checkFindings(t, corpus, []kind{
		{"classic/chaselev_last_item", "can return the same value"},
		{"classic/counter_cas_overclaim", "not wait-free as claimed"},
		{"classic/counter_tas_overclaim", "while another Inc is paused"},
		{"classic/harris_unmarked", "unaware that Remove has changed"},
		{"classic/lazy_unvalidated", "overwrites that of another"},
		{"classic/lock_load_store", "two calls of Lock can both succeed"},
		{"classic/lock_order_deadlock", "wait for each other"},
		{"classic/msqueue_reuse", "a value given to Enqueue can be lost"},
		{"classic/rollback_livelock", "livelock"},
		{"classic/seqlock_no_recheck", "changes p.seq after Read has read it"},
		{"classic/spin_after_effect", "spin here on s.committed for ever"},
		{"classic/treiber_giveup_pop", "gives up when this CAS on s.top fails"},
		{"classic/treiber_tag_wraps", "ABA"},
		{"classic/vyukov_queue_strict", "only half done"},
		{"field/mailbox_b", "a callback can be missed"},
		{"field/permits_a", "misses that Release has changed"},
		{"field/slabpool_b", "an item that is still in use"},
	})
}

func TestOtherFindings(t *testing.T) {
	checkFindings(t, "testdata/faults", []kind{
		{"background", "a background goroutine"},
		{"client", "takeTwice can do what it could not"},
		{"crash", "Take can panic"},
		{"dropped", "go:19:12: Fastest() can wrongly return 2ms: Observe carries on as if it had won"},
		{"hopeless", "no code in the package writes l.seen"},
		{"hostile", `\x1b[2J\u202e`},
		{"lazy", "callers of Get can get different results"},
		{"leak", "Add can return here still holding"},
		{"maps", "r.names"},
		{"mutexes", "wait for each other"},
		{"onlooker", "Len reads t.count here while Add writes it"},
		{"point", "as //casvet:lp asserts"},
		{"race", "data race"},
		{"relink", "nil pointer dereference) this store to last.next overwrites"},
		{"recheck", "has changed it since the check"},
		{"retry", "succeeds without changing"},
		{"spec", "//casvet:spec queue"},
		{"wrapped", "go:19:32: Flip can retry this CAS for ever"},
		{"wipe", "wipes out the update of RLock"},
	})
}

func checkFindings(t *testing.T, dir string, kinds []kind) {
	var patterns []string
	for _, k := range kinds {
		patterns = append(patterns, "./"+k.pkg)
	}
	found := findingsIn(clitest.Casvet(t, dir, patterns...).Exits(1).Stdout)
	for _, k := range kinds {
		t.Run(path.Base(k.pkg), func(t *testing.T) {
			if first := headline(found[k.pkg]); !strings.Contains(first, k.says) {
				t.Errorf("the headline does not say %q: %s", k.says, first)
			}
			for _, message := range eachFinding.FindAllString(found[k.pkg], -1) {
				checkShape(t, message)
			}
			compare(t, path.Base(k.pkg), found[k.pkg])
		})
	}
}

// findingsIn returns the text of the findings in each package's directory.
func findingsIn(out string) map[string]string {
	found, pkg := map[string]string{}, ""
	for line := range strings.Lines(out) {
		if file, _, _ := strings.Cut(line, ":"); !strings.HasPrefix(line, " ") {
			pkg = path.Dir(filepath.ToSlash(file))
		}
		found[pkg] += line
	}
	return found
}

var (
	eachFinding = regexp.MustCompile(`(?m)^\S.*\n( .*\n)*`)
	opening     = regexp.MustCompile(`\n    (on |in a run of |from the start)`)
	firstLine   = regexp.MustCompile(` \(cas\w+\)\n\s*`)
)

// headline returns the sentence that starts a finding, which may take a second line.
func headline(finding string) string {
	return strings.Join(strings.Fields(firstLine.ReplaceAllString(opening.Split(finding, 2)[0], " ")), " ")
}

func TestNotesAndWitnesses(t *testing.T) {
	var doc struct {
		Objects []struct {
			Notes     []string
			Witnesses []struct{ Refutes, Story string }
		}
	}
	out := clitest.Casvet(t, corpus, "report", "-json", "./classic/counter_tas", "./classic/vyukov_queue").Exits(0).Stdout
	if err := json.Unmarshal([]byte(out), &doc); err != nil {
		t.Fatal(err)
	}
	var all strings.Builder
	for _, o := range doc.Objects {
		for _, note := range o.Notes {
			checkShape(t, note)
			fmt.Fprintf(&all, "note: %s\n", note)
		}
		for _, w := range o.Witnesses {
			checkShape(t, w.Story)
			fmt.Fprintf(&all, "not %s: %s\n", w.Refutes, w.Story)
		}
	}
	if !strings.Contains(all.String(), "often intended: ") {
		t.Errorf("no note gives its excuse:\n%s", &all)
	}
	compare(t, "notes", all.String())
}

func checkShape(t *testing.T, message string) {
	t.Helper()
	lines := strings.Split(strings.TrimSuffix(message, "\n"), "\n")
	if len(lines) > 18 || strings.Contains(message, "\n    fix: ") == strings.Contains(message, "\n    hint: ") {
		t.Errorf("want at most 18 lines, with a fix or else a hint:\n%s", message)
	}
	for i, line := range lines {
		if i == 0 {
			_, line, _ = strings.Cut(line, ": ") // after the position
		}
		if utf8.RuneCountInString(line) > 100 || strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsGraphic(r) }) {
			t.Errorf("too wide or not printable: %q", line)
		}
	}
}

func compare(t *testing.T, name, got string) {
	t.Helper()
	file := filepath.Join("testdata", name+".golden")
	if *update {
		if err := os.WriteFile(file, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if want := clitest.Read(t, file); got != want {
		t.Errorf("the text has changed; -update accepts it:\n%s", udiff.Unified(file, "now", want, got))
	}
}

func TestValue(t *testing.T) {
	for text, want := range map[string]string{
		"4294967298":                        "0x1_00000002",
		"1767225602000000000":               "1767225602000000000",
		"casvetError(2)":                    "err2",
		`{7 {0 63902822401 &{"" nil 0 _}}}`: "{7 00:00:01}",
	} {
		if got := story.Value(text); got != want {
			t.Errorf("Value(%s) = %s, want %s", text, got, want)
		}
	}
}
