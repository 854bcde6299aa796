// Package story tells a counterexample in the user's terms.
package story

import (
	"fmt"
	"go/token"
	"strings"

	"github.com/casvet/casvet/internal/check"
	"github.com/casvet/casvet/internal/plan"
)

// A Subject is an issue and what else is known of it.
type Subject struct {
	*check.Issue
	Plan *plan.Object
	Fset *token.FileSet
	// Reportable says whether a finding may be placed at a position.
	Reportable func(token.Pos) bool
	// ABA is set if the issue depends on an A→B→A.
	ABA *ABA
}

// An ABA is a word that left a value and came back before a CAS.
type ABA struct {
	Read, Change, Return, CAS int       // indexes into the events
	Recycled                  token.Pos // where a node is put up for reuse, if known
	Remedy                    string
}

// A Story is the text of a finding.
type Story struct {
	Pos     token.Pos // the line to change
	Message string    // its first line stands alone
	Steps   []Step
}

// A Step is a row of the story, for tools that link to the source.
type Step struct {
	Pos  token.Pos
	Text string
}

// Tell returns the story of an issue.
func Tell(s Subject) Story {
	story := Story{Pos: s.Plan.Pos}
	var text strings.Builder
	t := s.Trace
	fmt.Fprintf(&text, "%s %s: culprit %d, allowed %q %s", t.Fault, s.Refutes, t.Culprit, t.Allowed, t.Detail)
	for i, e := range t.Events {
		if i == t.Cycle {
			text.WriteString("\n    for ever:")
		}
		fmt.Fprintf(&text, "\n    g%d %s %s %s %s %s line %d", e.Goroutine, e.Kind, e.Location, e.Expected, e.Old, e.New, e.Pos.Line)
		if e.Kind == "start" || e.Kind == "finish" {
			fmt.Fprintf(&text, " %s %v", t.Calls[e.Call].Text, t.Calls[e.Call].Results)
		}
	}
	story.Message = text.String()
	return story
}
