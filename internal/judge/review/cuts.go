package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/output/report"
)

// describeCuts lists the calls that were not run, and what is assumed of them.
func (r *Review) describeCuts(cuts []*model.Cut) {
	row := &r.Row
	var tried, idle, effects, running, handed []string
	for _, cut := range cuts {
		entry := report.Cut{Call: cut.Name, Pos: r.pos(cut.Pos), Why: cut.Why, Outcomes: []string{}, Effect: cut.IsEffect()}
		for _, outcome := range cut.Outcomes {
			entry.Outcomes = append(entry.Outcomes, outcome.String())
		}
		row.Cuts = append(row.Cuts, entry)
		if len(cut.Outcomes) > 1 {
			tried = append(tried, cut.Name)
		} else {
			idle = append(idle, cut.Name)
		}
		if cut.IsEffect() {
			effects = append(effects, cut.Name)
		}
		if cut.Handed {
			handed = append(handed, cut.Name)
		}
		if len(cut.Runs) > 0 {
			running = append(running, cut.Name)
		}
	}
	assume := func(format string, names []string) {
		if len(names) > 0 {
			row.Assumptions = append(row.Assumptions, fmt.Sprintf(format, listed(slices.Compact(names))))
		}
	}
	assume("cut, with sample results, and at most one in a call not simply succeeding: %s", tried)
	assume("cut, with sample results and no bearing on its words: %s", slices.DeleteFunc(idle, func(name string) bool { return slices.Contains(tried, name) }))
	assume("compared as effects, in any order, when no call is running: %s", effects)
	assume("taken to call the function that it is handed once: %s", running)
	assume("handed the object, and taken to use it only by the calls that are tried: %s", handed)
}

// maxListedCuts is how many cuts an assumption names. The report's cuts field has them all.
const maxListedCuts = 8

func listed(names []string) string {
	if more := len(names) - maxListedCuts; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:maxListedCuts], ", "), more)
	}
	return strings.Join(names, ", ")
}
