// Package reconcile drives a level-triggered control loop.
package reconcile

import "sync/atomic"

const (
	idle uint32 = iota
	active
	dirty // active, and kicked since the pass began
)

// Trigger runs sync after every change, never twice at once.
type Trigger struct {
	state atomic.Uint32
	sync  func(pass int)
	pass  int
}

func NewTrigger(sync func(pass int)) *Trigger { return &Trigger{sync: sync} }

// Kick asks for a pass.
func (t *Trigger) Kick() {
	for {
		switch t.state.Load() {
		case idle:
			if t.state.CompareAndSwap(idle, active) {
				t.run()
				return
			}
		case active:
			if t.state.CompareAndSwap(active, dirty) {
				return
			}
		case dirty:
			return
		}
	}
}

func (t *Trigger) run() {
	for {
		t.pass++
		t.sync(t.pass)
		if t.state.CompareAndSwap(active, idle) {
			return
		}
		t.state.Store(active)
	}
}

// Settled reports whether nothing is running or owed.
func (t *Trigger) Settled() bool { return t.state.Load() == idle }
