// Package casdirective reports a misspelt, misplaced or unused directive.
package casdirective

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/docs"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/passes/source"
	"github.com/casvet/casvet/passes/verdict"
)

const name = "casdirective"

// Analyzer is the check.
var Analyzer = &analysis.Analyzer{
	Name:     name,
	Doc:      docs.Check(name),
	Requires: []*analysis.Analyzer{source.Analyzer, verdict.Analyzer},
	Run:      run,
}

func run(pass *analysis.Pass) (any, error) {
	prog, err := pass.ResultOf[source.Analyzer].(*source.Package).Program()
	if prog == nil {
		return nil, err
	}
	set := directive.Parse(prog.Fset, prog.Files)
	var findings []finding.Finding
	for _, problem := range slices.Concat(set.Problems, meaningless(prog, set)) {
		findings = append(findings, findingOf(problem))
	}
	if seesEveryFinding(settings.Current) {
		others := pass.ResultOf[verdict.Analyzer].(*verdict.Result).All
		findings = append(findings, unusedIgnores(set, slices.Concat(findings, others))...)
	}
	finding.Report(pass, prog, findings)
	return nil, nil
}

func findingOf(problem directive.Problem) finding.Finding {
	f := finding.Finding{Check: name, Pos: problem.Comment.Pos(), Message: problem.Message}
	if problem.Fixed != "" {
		f.Fix = &analysis.SuggestedFix{
			Message:   "Write " + problem.Fixed,
			TextEdits: []analysis.TextEdit{{Pos: problem.Comment.Pos(), End: problem.Comment.End(), NewText: []byte(problem.Fixed)}},
		}
	}
	return f
}

// seesEveryFinding reports whether a run finds at least what a default run does.
func seesEveryFinding(s settings.Settings) bool {
	return s.Object == "" && s.Threads == 0 && s.Ops == 0 && s.Budget == 0 && !s.StrongFairness
}

func unusedIgnores(set *directive.Set, found []finding.Finding) []finding.Finding {
	var unused []finding.Finding
	for _, d := range set.Named(directive.Ignore) {
		if slices.ContainsFunc(found, func(f finding.Finding) bool { return set.Hides(d, f.Check, f.Pos) }) {
			continue
		}
		message := fmt.Sprintf("%signore hides no finding of %s", directive.Prefix, strings.Join(d.Checks, " or "))
		unused = append(unused, finding.Finding{Pos: d.Pos(), Message: message + advice(set, d, found)})
	}
	return unused
}

// advice names another check that does have a finding where d applies.
func advice(set *directive.Set, d *directive.Directive, found []finding.Finding) string {
	wider := *d
	wider.Checks = directive.Checks
	for _, f := range found {
		if set.Hides(&wider, f.Check, f.Pos) {
			return "; did you mean " + f.Check + "?"
		}
	}
	return "; remove it"
}
