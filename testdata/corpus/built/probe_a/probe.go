// Package probe runs the health probes that a roster has enrolled.
package probe

import (
	"sync"
	"sync/atomic"
)

// A Roster knows every probe by name.
type Roster struct {
	mu     sync.Mutex
	rounds map[string]*int
}

// Enrol makes a probe.
func (r *Roster) Enrol(name string) *Probe {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.rounds == nil {
		r.rounds = map[string]*int{}
	}
	r.rounds[name] = new(int)
	return &Probe{roster: r, name: name}
}

func (r *Roster) note(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	*r.rounds[name]++
}

// A Probe numbers its rounds. It is safe for concurrent use.
type Probe struct {
	roster *Roster
	name   string
	round  atomic.Int64
}

// Begin returns the number of a new round.
func (p *Probe) Begin() int64 {
	p.roster.note(p.name)
	for {
		n := p.round.Load()
		if p.round.CompareAndSwap(n, n+1) {
			return n + 1
		}
	}
}
