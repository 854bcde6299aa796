package p

import "sync/atomic"

// Printer works off jobs in the background. It is safe for concurrent use.
type Printer struct {
	pending atomic.Int32
	running atomic.Bool
}

// Submit adds a job.
func (p *Printer) Submit() {
	p.pending.Add(1)
	if p.running.CompareAndSwap(false, true) {
		go p.work()
	}
}

// Pending returns the number of jobs that wait.
func (p *Printer) Pending() int32 { return p.pending.Load() }

func (p *Printer) work() {
	for {
		for p.pending.Load() > 0 {
			p.pending.Add(-1)
		}
		p.running.Store(false)
		if p.pending.Load() == 0 || !p.running.CompareAndSwap(false, true) {
			return
		}
	}
}
