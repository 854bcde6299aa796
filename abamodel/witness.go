package abamodel

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
)

// An ABA is a CAS that won although its word left the expected value and came
// back. Each field is an index into the events of a trace.
type ABA struct {
	Read   int // the CAS's goroutine sees A
	Change int // another makes it B
	Return int // another makes it A again
	CAS    int
}

// Witness returns every ABA in a run, in the order of their CASes. Whether the
// run's fault depends on one is for the checker to decide.
func Witness(run *trace.Counterexample) []ABA {
	var found []ABA
	for i, e := range run.Events {
		if e.Kind != trace.CAS || !e.Won {
			continue
		}
		for _, read := range readsFor(run.Events, i) {
			if aba, ok := between(run.Events, read, i); ok {
				found = append(found, aba)
				break
			}
		}
	}
	return found
}

// readsFor returns the reads of the expected value in the round that ends with
// a CAS, latest first. A round may read twice, to validate.
func readsFor(events []trace.Event, cas int) []int {
	c := events[cas]
	var reads []int
	var seen [][]token.Position
	for i := cas - 1; i >= 0; i-- {
		e := events[i]
		if e.Goroutine != c.Goroutine || e.Location != c.Location {
			continue
		}
		where := append(slices.Clip(e.Stack), e.Pos)
		repeated := slices.ContainsFunc(seen, func(s []token.Position) bool { return slices.Equal(s, where) })
		if e.Call != c.Call || repeated || e.Kind != trace.Load && e.Kind != trace.Read {
			break
		}
		seen = append(seen, where)
		if e.Old == c.Expected {
			reads = append(reads, i)
		}
	}
	return reads
}

// between finds the first change of the word after a read, and its last return before the CAS.
func between(events []trace.Event, read, cas int) (ABA, bool) {
	c := events[cas]
	aba := ABA{Read: read, Change: -1, Return: -1, CAS: cas}
	for i := read + 1; i < cas; i++ {
		e := events[i]
		switch {
		case e.Location != c.Location || !writes(e) || e.Old == e.New:
		case aba.Change < 0:
			aba.Change = i
		case e.New == c.Expected:
			aba.Return = i
		}
	}
	return aba, aba.Return >= 0
}

func writes(e trace.Event) bool {
	switch e.Kind {
	case trace.Write, trace.Store, trace.Swap, trace.Add:
		return true
	}
	return e.Kind == trace.CAS && e.Won
}
