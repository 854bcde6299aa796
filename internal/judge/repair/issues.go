package repair

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/dataflow/effect"
	"github.com/casvet/casvet/internal/judge/dataflow/kept"
	"github.com/casvet/casvet/internal/judge/dataflow/mixed"
	"github.com/casvet/casvet/internal/judge/dataflow/publish"
	"github.com/casvet/casvet/internal/judge/dataflow/result"
	"github.com/casvet/casvet/internal/judge/dataflow/stale"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// An issue is a finding or a note.
type issue struct {
	identity
	pos   token.Pos    // of a dataflow finding
	found *check.Issue // or else the checker's
}

// An identity is what an issue keeps when other code is patched.
type identity struct {
	check, function string // of a dataflow finding

	object, method string
	fault          trace.Fault
	excuse         string // of a note
}

var dataflowChecks = []struct {
	name string
	find func(*dataflow.Package) []finding.Finding
}{
	{"casstale", stale.Find}, {"casresult", result.Find}, {"caseffect", effect.Find}, {"casmixed", mixed.Find}, {"caspublish", publish.Find},
	{"casprogress", kept.Find},
}

func dataflowIssues(prog *program.Program) (issues []issue) {
	p := dataflow.New(prog)
	for _, c := range dataflowChecks {
		for _, f := range p.Run(c.name, c.find) {
			issues = append(issues, issue{identity: identity{check: f.Check, function: functionAt(prog, f.Pos)}, pos: f.Pos})
		}
	}
	return issues
}

func functionAt(prog *program.Program, pos token.Pos) string {
	if path := flow.Enclosing(prog, pos); len(path) > 0 {
		if fn, ok := path[len(path)-1].(*ast.FuncDecl); ok {
			return prog.Info.Defs[fn.Name].(*types.Func).FullName()
		}
	}
	return ""
}

// A verdict is what the checker says of an object.
type verdict struct {
	issues  []issue
	checked bool
}

func verdictOf(object string, v *check.Verdict) verdict {
	found := verdict{checked: v.Status == report.Checked}
	for _, i := range slices.Concat(v.Findings, v.Notes, v.Subsumed) {
		id := identity{excuse: i.Excuse, object: object, fault: i.Trace.Fault}
		if i.Trace.Culprit >= 0 {
			id.method = i.Trace.Calls[i.Trace.Culprit].Method
		}
		found.issues = append(found.issues, issue{identity: id, found: i})
	}
	return found
}

func (v *version) verdict(object string) verdict {
	found, ok := v.verdicts[object]
	if !ok {
		found = v.search(object, false)
		v.verdicts[object] = found
	}
	return found
}

func (v *version) search(name string, firstOnly bool) verdict {
	o, s := v.object(name), v.settings
	if s.Grade, s.Budget = false, v.budget.forSearch(); v.plan(name) == nil || s.Budget <= 0 {
		return verdict{}
	}
	in, err := subject.New(v.prog, o, v.plan(name)).Input()
	if err != nil {
		return verdict{}
	}
	in.FirstOnly, in.Allowance = firstOnly, v.budget.left-s.Budget/2
	found := check.Object(in, s)
	v.budget.left -= max(found.Cost, found.States)
	if v.budget.left < 0 {
		found.Status = report.Partial // a finding makes an object checked, however soon the search ends
	}
	return verdictOf(name, found)
}
