package wipe

import "sync/atomic"

const exclusive = 100

type Guard struct{ n atomic.Int32 }

func (g *Guard) Lock() {
	for !g.n.CompareAndSwap(0, exclusive) {
	}
}

func (g *Guard) Unlock() { g.n.Store(0) }

func (g *Guard) RLock() {
	for g.n.Add(1) > exclusive {
		for g.n.Add(-1); g.n.Load() >= exclusive; {
		}
	}
}

func (g *Guard) RUnlock() { g.n.Add(-1) }
