package p

import "sync/atomic"

// Phase is safe for concurrent use.
type Phase struct {
	name  atomic.Value
	asked atomic.Bool
}

func New() *Phase {
	p := new(Phase)
	p.name.Store("ready")
	return p
}

// Finish ends a phase that is running.
func (p *Phase) Finish() bool {
	p.asked.Store(true)
	return p.name.CompareAndSwap("running", "done")
}

// Name returns the phase.
func (p *Phase) Name() string {
	copied := p.name
	return copied.Load().(string)
}
