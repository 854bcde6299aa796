package verdict_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/passes/verdict"
)

// A label is the want.json of a case.
type label struct {
	Object                string
	Finding               []string // any one of these checks
	Also                  []string // the check that reports each further cause
	Listed                *bool    // false if the package need have no such object
	Proved                *bool
	Consistency, Progress oneOf
	LPs                   map[string][]struct {
		Line   int
		Status string
	}
	Needs struct{ Calls int }
}

// oneOf is a string or a list of them.
type oneOf []string

func (o *oneOf) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	return json.Unmarshal(data, (*[]string)(o))
}

func (o oneOf) allows(value string) bool { return o == nil || slices.Contains(o, value) }

func TestCorpus(t *testing.T) {
	root, err := filepath.Abs("../../testdata/corpus")
	if err != nil {
		t.Fatal(err)
	}
	settings.Current = settings.Settings{Grade: true}
	defer func() { settings.Current = settings.Settings{} }()
	pkgs, errs := standalone.Results[*verdict.Result](t.Context(), standalone.Config{Dir: root}, verdict.Analyzer)
	pkgs = slices.DeleteFunc(pkgs, func(pkg standalone.Package[*verdict.Result]) bool { return strings.Count(pkg.Path, "/") > 2 })
	if labels, _ := filepath.Glob(root + "/*/*/want.json"); len(errs) > 0 || len(pkgs) != len(labels) {
		t.Fatalf("%d packages for %d labels; errors: %v", len(pkgs), len(labels), errs)
	}
	for _, pkg := range pkgs {
		t.Run(strings.TrimPrefix(pkg.Path, "corpus/"), func(t *testing.T) {
			var want label
			data, err := os.ReadFile(filepath.Join(pkg.Dir, "want.json"))
			if err == nil {
				err = json.Unmarshal(data, &want)
			}
			if err != nil {
				t.Fatal(err)
			}
			// A trap for the prover may lie beyond any search.
			if want.Finding != nil || want.Proved == nil {
				compareFindings(t, want, pkg.Result.Findings)
			}
			i := slices.IndexFunc(pkg.Result.Objects, func(o report.Object) bool { return o.Name == want.Object })
			if i >= 0 {
				compareObject(t, want, pkg.Result.Objects[i])
			} else if want.Listed == nil || *want.Listed {
				t.Errorf("no object %s", want.Object)
			}
		})
	}
}

var placeholder = regexp.MustCompile(`//casvet:\w+ [A-Z]+\b`)

func compareFindings(t *testing.T, want label, findings []report.Finding) {
	// One cause gives one finding.
	for _, check := range want.Also {
		i := len(findings) - 1
		for i >= 0 && findings[i].Check != check {
			i--
		}
		if i < 0 {
			t.Fatalf("no finding of %s", check)
		}
		findings = slices.Delete(slices.Clone(findings), i, i+1)
	}
	if len(findings) != min(len(want.Finding), 1) {
		t.Errorf("%d findings, want one of %v", len(findings), want.Finding)
	}
	for _, f := range findings {
		if !slices.Contains(want.Finding, f.Check) && !(f.Check == "casmissing" && slices.Contains(want.Finding, "caslinear")) {
			t.Errorf("%s, want one of %v: %s", f.Check, want.Finding, f.Message)
		}
		if first, _, _ := strings.Cut(diagnostic.Label(f.Message, f.Check), "\n"); lines.Width(first) > lines.Columns {
			t.Errorf("the first line is wider than %d columns: %s", lines.Columns, first)
		}
		if placeholder.MatchString(f.Message) {
			t.Errorf("a directive cannot be pasted as it is: %s", f.Message)
		}
		if f.Trace != nil && want.Needs.Calls > 0 && distinctCalls(f) > want.Needs.Calls {
			t.Errorf("the counterexample has %d calls, but %d suffice", distinctCalls(f), want.Needs.Calls)
		}
	}
}

// distinctCalls counts as the labels do: a rival's call in a cycle that only repeats its earlier one is not new,
// and the harness's own look at what is left is no call.
func distinctCalls(f report.Finding) int {
	t := f.Trace
	n := len(slices.DeleteFunc(slices.Clone(t.Calls), func(c trace.Call) bool { return f.Plan.Ops[c.Op].Hidden && !f.Plan.Ops[c.Op].Tick }))
	for i, e := range t.Events {
		if e.Kind == trace.Start && t.Cycle >= 0 && i >= t.Cycle && slices.ContainsFunc(t.Calls[:e.Call], func(c trace.Call) bool {
			return c.Goroutine == e.Goroutine && c.Op == t.Calls[e.Call].Op
		}) {
			n--
		}
	}
	return n
}

func compareObject(t *testing.T, want label, o report.Object) {
	if o.Status != report.Checked || !want.Consistency.allows(string(o.Consistency)) || !want.Progress.allows(string(o.Progress)) {
		t.Errorf("%s (%s), %s, %s; want %v, %v", o.Status, o.Reason, o.Consistency, o.Progress, want.Consistency, want.Progress)
	}
	if want.Proved != nil && *want.Proved != slices.Contains(o.Proved, "linearizable") {
		t.Errorf("proved %q, stopped at %+v; want a proof: %t", o.Proved, o.NotProved, *want.Proved)
	}
	for name, points := range want.LPs {
		var got []report.LP
		if i := slices.IndexFunc(o.Methods, func(m report.Method) bool { return m.Name == name }); i >= 0 {
			got = o.Methods[i].LPs
		}
		for _, p := range points {
			if !slices.ContainsFunc(got, func(lp report.LP) bool { return lp.Status == p.Status && (p.Line == 0 || lp.Pos.Line == p.Line) }) {
				t.Errorf("%s: want point %+v, got %+v", name, p, got)
			}
		}
	}
}
