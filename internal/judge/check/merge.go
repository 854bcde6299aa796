package check

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/judge/triage"
)

// SameCause reports whether two issues are symptoms or sites of one fault.
func (i *Issue) SameCause(other *Issue) bool {
	return i.Ruling != nil && other.Ruling != nil && i.Ruling.SameCause(other.Ruling)
}

// Merge gathers issues by cause, in the order found, with the one to report first. An issue
// that is hidden speaks only for its own method, so that it hides no site that its user has not seen.
func Merge(issues []*Issue, hidden func(*Issue) bool) (groups [][]*Issue) {
	for _, issue := range issues {
		home := -1
		for g := 0; g < len(groups); g++ {
			switch {
			case !slices.ContainsFunc(groups[g], issue.SameCause):
			case hidden(groups[g][0]) && !groups[g][0].Ruling.SameMethod(issue.Ruling) && issue.Check() == groups[g][0].Check():
			case home < 0:
				home, groups[g] = g, append(groups[g], issue)
			case hidden(groups[home][0]) == hidden(groups[g][0]):
				// The issue shows that two groups have one cause.
				groups[home] = append(groups[home], groups[g]...)
				groups = slices.Delete(groups, g, g+1)
				g--
			}
		}
		if home < 0 {
			groups = append(groups, []*Issue{issue})
		}
	}
	for _, group := range groups {
		// An A→B→A says more of the cause than the race that comes with it.
		if at := slices.IndexFunc(group, func(i *Issue) bool { return i.ABA >= 0 }); at > 0 && group[0].Trace.Fault == trace.Race {
			group[0], group[at] = group[at], group[0]
		}
	}
	return groups
}

// SameMistake reports whether two issues are one mistake, made in different methods.
func (i *Issue) SameMistake(other *Issue) bool {
	a, b := i.Ruling, other.Ruling
	return a != nil && b != nil && a.Mistake != triage.NoMistake && a.Mistake == b.Mistake && a.Fault == b.Fault && !a.SameMethod(b)
}
