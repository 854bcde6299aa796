package subject

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"
	"sync"

	"github.com/casvet/casvet/internal/engine/trace"
)

var admission = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?is)\b(may|might|can|could|need) ?not be (\w+ )?(accurate|exact|precise)|\b(is|are|be) (\w+ )?(inaccurate|imprecise|inexact)|` +
		`\b(can|may|might) (\w+ )?(lose|drop|wipe|miss|overcount|undercount) (a few|some)\b|not worth a (lock|mutex)|\b(benign|harmless) race|` +
		`\b(deliberately|intentionally|knowingly) (racy|lossy|not atomic|non-atomic)|\b(is|are) racy,? but|\b(lose|lost|losing|miss|missed|missing)\b[^.]*\b(is|are) (ok|okay|fine|acceptable|tolerable)`)
})

// admitted reports whether a run makes an atomic store whose own comment accepts that it can go wrong.
func (s *Subject) admitted(run *trace.Counterexample) bool {
	return !s.object.Declared && slices.ContainsFunc(run.Events, func(e trace.Event) bool {
		return e.Kind == trace.Store && slices.ContainsFunc(e.Sites, s.hasAdmission)
	})
}

// hasAdmission looks beside the line of pos, and above it or the condition that leads to it.
func (s *Subject) hasAdmission(pos token.Pos) bool {
	const reach = 3 // lines
	file, _ := s.prog.Syntax(pos)
	if file == nil {
		return false
	}
	line := func(pos token.Pos) int { return s.prog.Fset.PositionFor(pos, false).Line }
	return slices.ContainsFunc(file.Comments, func(c *ast.CommentGroup) bool {
		above := line(pos) - line(c.End())
		return above >= 0 && above <= reach && admission().MatchString(c.Text())
	})
}
