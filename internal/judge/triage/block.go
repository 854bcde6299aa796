package triage

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
)

// maxPauses is how many places are closed to interruption for one kind of fault. An object
// that is interrupted to its harm in more places than this has nothing atomic about it.
const maxPauses = 12

// block keeps a ruling's cause out of later searches. Nearly every fault needs a call to be
// interrupted at some place, and to forbid that hides only the faults that need the very same.
// One that needs no interruption is blocked by its symptom instead.
func (t *Triage) block(r *Ruling) {
	tried := 0
	for _, earlier := range t.Rulings {
		if earlier.Fault == r.Fault {
			tried++
		}
	}
	if r.Weight == Note && r.Mistake != NoMistake && r.pause != nil && r.Culprit >= 0 && tried < maxPauses {
		// The same mistake may do real harm where another method looks, so its place is closed only later.
		t.blocks.Results = append(slices.Clip(t.blocks.Results), r.Calls[r.Culprit].Method)
		t.deferred = append(slices.Clip(t.deferred), r)
		return
	}
	// A race that follows no mistake may be interrupted only on its way, where another fault lies.
	if r.pause != nil && (r.Fault != trace.Race || r.Mistake != NoMistake) && tried < maxPauses && r.Weight != Doubt && !slices.Contains(t.blocks.Unbroken, r.pause.Place) {
		t.blocks.Unbroken = append(slices.Clip(t.blocks.Unbroken), r.pause.Place)
		return
	}
	switch r.Fault {
	case trace.WrongResult:
		t.blockResult(r, tried)
	case trace.Race:
		r.Split()
	case trace.Panic:
		t.blocks.Panics = append(slices.Clip(t.blocks.Panics), r.PanicPos)
	default:
		for _, call := range append(slices.Clip(r.Stuck), r.Culprit) {
			if call >= 0 {
				t.blocks.Hangs = append(slices.Clip(t.blocks.Hangs), r.Calls[call].Op)
			}
		}
	}
}

// closeDeferred goes back to comparing the results that notes were made of, and closes their places instead.
func (t *Triage) closeDeferred() {
	for _, r := range t.deferred {
		if at := slices.Index(t.blocks.Results, r.Calls[r.Culprit].Method); at >= 0 {
			t.blocks.Results = slices.Delete(slices.Clone(t.blocks.Results), at, at+1)
		}
		if !slices.Contains(t.blocks.Unbroken, r.pause.Place) {
			t.blocks.Unbroken = append(slices.Clip(t.blocks.Unbroken), r.pause.Place)
		}
	}
	t.deferred = nil
}

// blockResult stops comparing the results of the culprit's method, or else of all.
func (t *Triage) blockResult(r *Ruling, tried int) {
	if r.Culprit < 0 || tried >= maxPauses || slices.Contains(t.blocks.Results, r.Calls[r.Culprit].Method) {
		t.blocks.Condition, t.blocks.AnyResults = "", true
		return
	}
	t.blocks.Results = append(slices.Clip(t.blocks.Results), r.Calls[r.Culprit].Method)
}
