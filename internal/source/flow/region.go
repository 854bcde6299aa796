package flow

import "slices"

// A Region is a set of the steps of one body. It takes a bit for each, and so is cheap to keep.
type Region []uint64

// Region returns the steps that the walk reached.
func (r *Reach) Region() Region { return r.regionOf(func(int32) bool { return true }) }

func (r *Reach) regionOf(has func(index int32) bool) Region {
	region := make(Region, (len(r.at)+63)/64)
	for number, at := range r.at {
		if at != 0 && has(at-1) {
			region[number/64] |= 1 << (number % 64)
		}
	}
	return region
}

// Has reports whether s, which must be of the same body, is in the region.
func (r Region) Has(s Step) bool {
	number := s.number()
	return r[number/64]>>(number%64)&1 != 0
}

// Add adds the steps of another region.
func (r Region) Add(other Region) {
	for i, word := range other {
		r[i] |= word
	}
}

// Flood returns the steps of from, and those that follow them on the walk's own edges, up to one of
// until. It knows nothing of values, and so finds more than a new walk would, far sooner.
func (r *Reach) Flood(from, until []Step) Region {
	if r.succs == nil {
		r.findSuccessors()
	}
	stops, seen := make([]bool, len(r.Steps)), make([]bool, len(r.Steps))
	for _, s := range until {
		if i := r.index(s); i != none {
			stops[i] = true
		}
	}
	var work []int32
	for _, s := range from {
		if i := r.index(s); i != none && !seen[i] {
			seen[i], work = true, append(work, i)
		}
	}
	for len(work) > 0 {
		i := work[len(work)-1]
		if work = work[:len(work)-1]; stops[i] {
			continue
		}
		for _, next := range r.succs[i] {
			if next != none && !seen[next] {
				seen[next], work = true, append(work, next)
			}
		}
	}
	return r.regionOf(func(i int32) bool { return seen[i] })
}

func (r *Reach) findSuccessors() {
	r.succs = slices.Repeat([][2]int32{{none, none}}, len(r.Steps))
	for i := range int32(len(r.Steps)) {
		for _, pred := range r.predsOf(i) {
			r.succs[pred] = [2]int32{i, r.succs[pred][0]}
		}
	}
}
