package record

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
)

// cutAtConflict trims the two steps of a race, which both ran from one state,
// so that they end at the accesses that conflict. The plain one comes first,
// since an atomic access might order what follows it.
func (r *recorder) cutAtConflict() {
	split := r.reached
	for split < len(r.Events) && r.Steps[split] == r.Steps[r.reached] {
		split++
	}
	first, second := r.conflict(r.reached, split, len(r.Events))
	if first < 0 {
		return
	}
	for _, e := range r.Events[r.reached:] {
		if e.Kind == trace.Finish {
			r.Calls[e.Call].Returned, r.Calls[e.Call].Failed, r.Calls[e.Call].Results = false, false, nil
		}
	}
	parts := [][2]int{{r.reached, first + 1}, {split, second + 1}}
	if !r.Events[first].Plain() {
		slices.Reverse(parts)
	}
	events, steps := slices.Clone(r.Events[:r.reached]), slices.Clone(r.Steps[:r.reached])
	for _, part := range parts {
		events, steps = append(events, r.Events[part[0]:part[1]]...), append(steps, r.Steps[part[0]:part[1]]...)
		r.Conflict = append(r.Conflict, len(events)-1)
	}
	r.Events, r.Steps = events, steps
}

// conflict returns an event of each step such that the two race, or -1.
func (r *recorder) conflict(start, split, end int) (first, second int) {
	first, second = -1, -1
	distance := ^uint64(0)
	for i := start; i < split; i++ {
		for j := split; j < end; j++ {
			a, b := r.Events[i], r.Events[j]
			p, q := r.addresses[i], r.addresses[j]
			if p == 0 || q == 0 || a.Private || b.Private || !a.Plain() && !b.Plain() || !writes(a) && !writes(b) {
				continue
			}
			// A struct copy and an access to one field start at different addresses.
			if d := max(p, q) - min(p, q); d < distance {
				first, second, distance = i, j, d
			}
		}
	}
	return first, second
}

func writes(e trace.Event) bool { return e.Kind != trace.Read && e.Kind != trace.Load }
