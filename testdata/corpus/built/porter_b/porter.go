// Package porter carries loads on a goroutine that runs only while there are some.
package porter

import "sync/atomic"

// A Depot takes loads, and hears when the porter rests.
type Depot interface {
	Take(loads int32)
	Resting()
}

// A Porter is safe for concurrent use.
//
//casvet:check threads=2 ops=2
type Porter struct {
	depot   Depot
	waiting atomic.Int32
	busy    atomic.Bool
}

// New returns a porter at rest.
func New(depot Depot) *Porter { return &Porter{depot: depot} }

// Add asks for one more load to be carried.
func (p *Porter) Add() {
	p.waiting.Add(1)
	if p.busy.CompareAndSwap(false, true) {
		go p.work()
	}
}

func (p *Porter) work() {
	for {
		for range p.waiting.Load() {
			p.depot.Take(1)
		}
		p.waiting.Store(0)
		p.busy.Store(false)
		if p.waiting.Load() == 0 || !p.busy.CompareAndSwap(false, true) {
			break
		}
	}
	p.depot.Resting()
}
