package topics

import (
	"slices"
	"sync/atomic"
)

type view struct{ names []string }

// Roster lists the subscribers of a topic.
type Roster struct{ v atomic.Value }

func NewRoster() *Roster {
	r := new(Roster)
	r.v.Store(&view{names: make([]string, 0, 4)})
	return r
}

func (r *Roster) Join(name string) bool {
	for {
		old := r.v.Load().(*view)
		if slices.Contains(old.names, name) {
			return false
		}
		if r.v.CompareAndSwap(old, &view{append(slices.Clip(old.names), name)}) {
			return true
		}
	}
}

func (r *Roster) Has(name string) bool { return slices.Contains(r.v.Load().(*view).names, name) }
