package render

import (
	"fmt"

	"github.com/casvet/casvet/internal/output/report"
)

// Closing returns the line that keeps a run which checked nothing from looking like a clean one.
func Closing(objects []report.Standing) string {
	if len(objects) == 0 {
		return "no objects to check"
	}
	var proved, checked, unchecked, notes int
	for _, o := range objects {
		switch notes += o.Notes; {
		case o.Proved:
			proved++
		case o.Covered():
			checked++
		default:
			unchecked++
		}
	}
	line := fmt.Sprintf("%s: %d proved, %d checked, %d not checked; %s", count(len(objects), "object"), proved, checked, unchecked, count(notes, "note"))
	if unchecked+notes > 0 {
		line += " (see 'casvet report')"
	}
	return line
}
