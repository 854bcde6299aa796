// Package render shows a report to people, as a table or as a web page.
package render

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/casvet/casvet/internal/output/report"
)

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func list(grades []string) string { return strings.Join(grades, " and ") }

// summary counts the objects by status, the findings and the notes.
func summary(doc *report.Report) string {
	byStatus := map[report.Status]int{}
	notes := 0
	for _, o := range doc.Objects {
		byStatus[o.Status]++
		notes += len(o.Notes)
	}
	var parts []string
	for _, status := range []report.Status{report.Checked, report.Partial, report.Skipped} {
		if byStatus[status] > 0 {
			parts = append(parts, fmt.Sprint(byStatus[status], " ", status))
		}
	}
	text := count(len(doc.Objects), "object")
	if len(parts) > 0 {
		text += " (" + strings.Join(parts, ", ") + ")"
	}
	text += ", " + count(len(doc.Findings), "finding")
	if notes > 0 {
		text += ", " + count(notes, "note")
	}
	return text
}

// explored spells out an object's bounds and states.
func explored(o report.Object) string {
	var parts []string
	for _, b := range o.Bounds {
		if b.Calls > 0 {
			parts = append(parts, count(b.Calls, "call")+" among "+count(b.Threads, "goroutine"))
		} else {
			parts = append(parts, count(b.Threads, "goroutine")+" making "+count(b.Ops, "call")+" each")
		}
	}
	parts = append(parts, count(o.States, "state"))
	for i, b := range o.Beyond {
		text := strings.TrimSpace(count(b.Calls, "call") + " " + b.From)
		if i == 0 {
			text = fmt.Sprintf("and among %s with up to %s, %s", count(b.Threads, "goroutine"), count(b.Preemptions, "preemption"), text)
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, "; ")
}

// clients says whether an object's callers may treat it as atomic.
func clients(o report.Object) string {
	if o.Atomic {
		return "may treat each call as one step, within these bounds and assumptions"
	}
	return "may not treat each call as one step: " + o.NotAtomic
}

func short(pos report.Pos) string {
	if !pos.IsValid() {
		return ""
	}
	return fmt.Sprintf("%s:%d", filepath.Base(pos.Filename), pos.Line)
}

func point(lp report.LP) string {
	text := lp.Kind
	if lp.When != "" {
		text += ", when " + lp.When
	}
	return text + " (" + lp.Status + ")"
}

func exposure(cas report.CAS) string {
	if cas.Why == "" {
		return cas.ABA
	}
	return cas.ABA + ": " + cas.Why
}

// A tone is how good a piece of news is.
type tone string

const (
	neutral tone = ""
	good    tone = "good"
	unsure  tone = "unsure"
	bad     tone = "bad"
)

// toneOf rates a status, a grade, or the state of a point or CAS site.
func toneOf[Verdict ~string](verdict Verdict) tone {
	switch verdict {
	case "linearizable", "wait-free", "lock-free", "confirmed", "safe", "benign":
		return good
	case "partial", "skipped", "unknown", "sequential", "quiescent", "exposed":
		return unsure
	case "none", "harmful":
		return bad
	}
	return neutral
}

func findingsOf(doc *report.Report, o report.Object) (indexes []int) {
	for i, f := range doc.Findings {
		if f.Package == o.Package && f.Object == o.Name {
			indexes = append(indexes, i)
		}
	}
	return indexes
}
