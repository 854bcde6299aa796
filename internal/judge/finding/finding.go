// Package finding is the one way in which a pass reports. It drops findings in
// files that are not reported on, applies //casvet:ignore, and maps the
// positions of the private Program back to the driver's.
package finding

import (
	"cmp"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/passes/source"
)

// A Finding is something that the author would fix. All its positions are the Program's.
type Finding struct {
	Check   string // set by Report
	Pos     token.Pos
	Message string
	// Operation is the call of sync/atomic for the CAS that is concerned, at its
	// opening parenthesis as in a trace, if there is one.
	Operation token.Pos
	Related   []analysis.RelatedInformation
	Fix       *analysis.SuggestedFix
	Ignored   bool // set by Report if a directive hid it
}

// Report reports the findings in the name of the pass's analyzer, in source
// order and only the first at each position. It returns them, and also those
// that a directive hid.
func Report(pass *analysis.Pass, prog *program.Program, findings []Finding) []Finding {
	findings = slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return !prog.Reported(f.Pos) })
	if len(findings) == 0 {
		return nil
	}
	slices.SortStableFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Pos, b.Pos) })
	findings = slices.CompactFunc(findings, func(a, b Finding) bool { return a.Pos == b.Pos })
	directives := directive.Parse(prog.Fset, prog.Files)
	for i := range findings {
		f := &findings[i]
		f.Check = pass.Analyzer.Name
		if f.Ignored = directives.Ignoring(f.Check, f.Pos) != nil; !f.Ignored {
			pass.Report(diagnostic(f, func(pos token.Pos) token.Pos { return source.PassPos(pass, prog, pos) }))
		}
	}
	return findings
}

func diagnostic(f *Finding, passPos func(token.Pos) token.Pos) analysis.Diagnostic {
	d := analysis.Diagnostic{Pos: passPos(f.Pos), Message: f.Message}
	for _, related := range f.Related {
		if pos := passPos(related.Pos); pos.IsValid() {
			d.Related = append(d.Related, analysis.RelatedInformation{Pos: pos, Message: related.Message})
		}
	}
	if f.Fix == nil {
		return d
	}
	fix := analysis.SuggestedFix{Message: f.Fix.Message}
	for _, edit := range f.Fix.TextEdits {
		edit.Pos, edit.End = passPos(edit.Pos), passPos(edit.End)
		if !edit.Pos.IsValid() || !edit.End.IsValid() {
			return d
		}
		fix.TextEdits = append(fix.TextEdits, edit)
	}
	d.SuggestedFixes = []analysis.SuggestedFix{fix}
	return d
}
