package report

import (
	"slices"

	"github.com/casvet/casvet/internal/infer/grade"
)

// A Standing is an object's verdict in brief.
type Standing struct {
	Name   string
	Status Status
	Reason string
	Proved bool // linearizable for any number of goroutines and calls
	Notes  int
}

// Standing returns the verdict in brief.
func (o Object) Standing() Standing {
	return Standing{o.Name, o.Status, o.Reason, slices.Contains(o.Proved, string(grade.Linearizable)), len(o.Notes)}
}

// Covered reports whether the object was proved or checked.
func (s Standing) Covered() bool { return s.Proved || s.Status == Checked }
