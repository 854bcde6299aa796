// Package finding is the one way in which a pass reports. It drops findings in
// files that are not reported on, applies //casvet:ignore, and maps the
// positions of the private Program back to the driver's.
package finding

import (
	"cmp"
	"fmt"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/passes/source"
)

// A Finding is something that the author would fix. All its positions are the Program's.
type Finding struct {
	Check   string // set by Sift
	Pos     token.Pos
	Message string // its first line stands alone
	Hint    string // advice that nothing has verified, for Compose
	// Intended holds the lines that say how to declare the behaviour, for Compose.
	Intended []string
	// Cause holds the operations that make up the fault, as the Sites of a trace's events
	// give them: the CAS, and the load, store or effect concerned.
	Cause []token.Pos
	// Origin, if valid, is the declaration that is at fault. Findings that share it are one.
	Origin  token.Pos
	Related []analysis.RelatedInformation
	Fix     *analysis.SuggestedFix
	Ignored bool // set by Sift if a directive hides it
}

// Sift returns the findings of one check in source order, one for each position and
// for each Origin. Those that a directive hides are marked, and absorb no other.
func Sift(prog *program.Program, check string, findings []Finding) []Finding {
	findings = slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return !prog.Reported(f.Pos) })
	if len(findings) == 0 {
		return nil
	}
	slices.SortStableFunc(findings, func(a, b Finding) int { return cmp.Compare(a.Pos, b.Pos) })
	findings = slices.CompactFunc(findings, func(a, b Finding) bool { return a.Pos == b.Pos })
	directives := directive.Parse(prog.Fset, prog.Files)
	var sifted []Finding
	first, elsewhere := map[token.Pos]int{}, map[int][]string{}
	for _, f := range findings {
		f.Check, f.Ignored = check, directives.Ignoring(check, f.Pos) != nil
		if f.Origin.IsValid() && !f.Ignored {
			if i, ok := first[f.Origin]; ok {
				sifted[i].absorb(f)
				elsewhere[i] = append(elsewhere[i], Line(prog, f.Pos))
				continue
			}
			first[f.Origin] = len(sifted)
		}
		sifted = append(sifted, f)
	}
	for i, places := range elsewhere {
		if len(places) > maxPlaces {
			places = append(places[:maxPlaces-1], fmt.Sprint(len(places)-maxPlaces+1, " more"))
		}
		sifted[i].Message += "\nthe same mistake is at " + strings.Join(slices.Compact(places), ", ")
	}
	return sifted
}

// maxPlaces is how many other sites a message lists. Related has them all.
const maxPlaces = 6

// Line shows a position as "stack.go:12".
func Line(prog *program.Program, pos token.Pos) string {
	at := prog.Fset.Position(pos)
	return fmt.Sprintf("%s:%d", filepath.Base(at.Filename), at.Line)
}

func (f *Finding) absorb(other Finding) {
	headline, _, _ := strings.Cut(other.Message, "\n")
	f.Cause = slices.Concat(f.Cause, other.Cause)
	f.Related = append(slices.Clip(f.Related), analysis.RelatedInformation{Pos: other.Pos, Message: "likewise, " + headline})
}

// Compose lays out the sentences of the message, one to a line, and ends it with the fix or else the hint.
func (f *Finding) Compose() {
	sentences := strings.Split(f.Message, "\n")
	if f.Fix != nil {
		sentences = append(sentences, "fix: "+f.Fix.Message)
	} else if f.Hint != "" {
		sentences = append(sentences, "hint: "+f.Hint)
	}
	text := lines.Headline(sentences[0], f.Check)
	for _, sentence := range sentences[1:] {
		text = append(text, lines.Remark(sentence)...)
	}
	f.Message, f.Hint, f.Intended = strings.Join(append(text, f.Intended...), "\n"), "", nil
}

// Report sifts the findings and reports them in the name of the pass's analyzer.
// It returns them, and also those that a directive hid.
func Report(pass *analysis.Pass, prog *program.Program, findings []Finding) []Finding {
	findings = Sift(prog, pass.Analyzer.Name, findings)
	for i := range findings {
		if f := &findings[i]; !f.Ignored {
			pass.Report(diagnostic(f, func(pos token.Pos) token.Pos { return source.PassPos(pass, prog, pos) }))
		}
	}
	return findings
}

func diagnostic(f *Finding, passPos func(token.Pos) token.Pos) analysis.Diagnostic {
	first, _, _ := strings.Cut(f.Message, "\n")
	d := analysis.Diagnostic{Pos: passPos(f.Pos), Message: strings.Join(lines.Headline(first, f.Check), "\n") + f.Message[len(first):]}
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
