package render_test

import (
	"flag"
	"fmt"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/aymanbagabas/go-udiff"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/output/render"
	"github.com/casvet/casvet/internal/output/report"
)

var update = flag.Bool("update", false, "rewrite the golden files")

const hostile = "\"'></script><img src=x onerror=\"document.title='owned'\">\x1b[2J\u202e"

func at(line int) report.Pos {
	return report.Pos{Position: token.Position{Filename: "testdata/sample.go", Line: line, Column: 2}}
}

// sample returns a report with extra in every text that comes from the user's code.
func sample(extra string) *report.Report {
	event := func(kind trace.Kind, call, line int, old, new string) trace.Event {
		e := trace.Event{Kind: kind, Goroutine: call + 1, Call: call, Pos: at(line).Position, Old: old, New: new}
		e.Pos.Filename, _ = filepath.Abs(e.Pos.Filename)
		e.Stack, e.Location, e.Expected, e.Won = []token.Position{e.Pos}, "c.n"+extra, "0", old == "0"
		return e
	}
	run := &trace.Counterexample{
		Fault: trace.WrongResult, Cycle: -1,
		Calls: []trace.Call{{Text: "Inc()" + extra, Results: []string{"false" + extra}}, {Text: "Inc()", Results: []string{"true"}}},
		Events: []trace.Event{
			event(trace.Start, 0, 4, "", ""), event(trace.Load, 0, 5, "0", ""),
			event(trace.Start, 1, 4, "", ""), event(trace.Load, 1, 5, "0", ""),
			event(trace.CAS, 1, 6, "0", "1"), event(trace.Finish, 1, 7, "", ""),
			event(trace.CAS, 0, 6, "1", "9"), event(trace.Finish, 0, 7, "", ""),
		},
	}
	pkg, name, message := "example.com/m"+extra, "Counter"+extra, "Inc gives up"+extra+"\n    fix: retry"+extra
	return &report.Report{
		Objects: []report.Object{{
			Package: pkg, Name: name, Pos: at(4), Status: report.Checked, Consistency: grade.NoConsistency, Progress: grade.WaitFree,
			NotAtomic: "it is not linearizable", Bounds: []report.Bound{{Threads: 2, Ops: 3}, {Threads: 3, Ops: 1, Calls: 4}}, States: 512,
			Assumptions: []string{"built with new(Counter)" + extra, "Reset runs alone"}, Notes: []string{message},
			Methods: []report.Method{{
				Name: "Inc" + extra, Progress: grade.WaitFree,
				LPs: []report.LP{{Pos: at(6), Kind: "cas", When: "it succeeds" + extra, Status: "candidate"}},
			}},
			CAS:       []report.CAS{{Pos: at(6), Word: "n" + extra, ABA: "safe", Why: "the word only grows" + extra}},
			Witnesses: []report.Witness{{Refutes: "linearizable", Story: message, Trace: run}},
		}, {
			Package: pkg, Name: "Server", Pos: at(1), Status: report.Skipped, Reason: "it reaches net.Listen" + extra,
			Consistency: grade.UnknownConsistency, Progress: grade.UnknownProgress,
		}},
		Findings: []report.Finding{{Check: "caslinear", Package: pkg, Object: name, Pos: at(6), Message: message, Trace: run}},
	}
}

func table(t *testing.T, doc *report.Report, options render.TableOptions) string {
	t.Helper()
	var out strings.Builder
	if err := render.Table(&out, doc, options); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func page(t *testing.T, doc *report.Report) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := render.HTML(&out, doc, dir); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func compare(t *testing.T, name, got string) {
	t.Helper()
	file := filepath.Join("testdata", name+".golden")
	if *update {
		if err := os.WriteFile(file, []byte(got), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	if got != string(want) {
		t.Errorf("the text has changed; -update accepts it:\n%s", udiff.Unified(file, "now", string(want), got))
	}
}

func TestTable(t *testing.T) {
	many := sample("")
	for i := range 2 {
		many.Objects = append(many.Objects, report.Object{
			Package: "example.com/n", Name: fmt.Sprint("Stack", i), Pos: at(1), Status: report.Checked, Proved: []string{"linearizable", "lock-free"}[:2*i],
			Consistency: grade.Linearizable, Progress: grade.LockFree, Atomic: true, States: 21471,
		})
	}
	compare(t, "few", table(t, sample(""), render.TableOptions{}))
	compare(t, "many", table(t, many, render.TableOptions{}))
	compare(t, "verbose", table(t, many, render.TableOptions{Verbose: true}))
	if got := table(t, &report.Report{}, render.TableOptions{}); got != "0 objects, 0 findings\n" {
		t.Errorf("an empty report gives %q", got)
	}
}

func TestColorChangesNothingElse(t *testing.T) {
	plain, colored := table(t, sample(""), render.TableOptions{}), table(t, sample(""), render.TableOptions{Color: true})
	if stripped := regexp.MustCompile("\x1b\\[\\d+m").ReplaceAllString(colored, ""); stripped == colored || stripped != plain {
		t.Errorf("with colour:\n%s\nwithout:\n%s", colored, plain)
	}
}

func TestHostileTextStaysText(t *testing.T) {
	html := page(t, sample(hostile))
	for _, out := range []string{html, table(t, sample(hostile), render.TableOptions{Verbose: true})} {
		if strings.ContainsAny(out, "\x1b\u202e") {
			t.Errorf("a control character got through:\n%q", out)
		}
	}
	if strings.Contains(html, "<img") || strings.Count(html, "</script>") != 1 || !strings.Contains(html, "&lt;/code&gt;&lt;/pre&gt;") {
		t.Errorf("markup got through, or the source is missing:\n%s", html)
	}
}

func TestPageIsSelfContainedAndRepeatable(t *testing.T) {
	html := page(t, sample(""))
	if html != page(t, sample("")) {
		t.Error("two pages of one report differ")
	}
	if outside := regexp.MustCompile(`<[^>]*\ssrc=|href="[^#]|url\(|@import`).FindString(html); outside != "" {
		t.Errorf("the page refers outside itself: %s", outside)
	}
	for _, link := range regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(html, -1) {
		if !strings.Contains(html, `id="`+link[1]+`"`) {
			t.Errorf("no target for %s", link[0])
		}
	}
	for _, mark := range []string{"linearization point of Inc", "ABA on n: safe", "caslinear: Inc gives up"} {
		if !strings.Contains(html, mark) {
			t.Errorf("the source is not marked with %q", mark)
		}
	}
}

func TestPageShowsOnlyGoSource(t *testing.T) {
	doc := sample("")
	doc.Findings[0].Pos.Filename = "testdata/drive.js"
	doc.Objects[0].Pos.Filename = "testdata/missing.go"
	doc.Objects[1].Pos.Line = 1000
	if strings.Contains(page(t, doc), "firstRun") {
		t.Error("the page shows a file that is not Go")
	}
}
