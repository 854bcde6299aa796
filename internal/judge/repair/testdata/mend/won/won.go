package won

import "sync/atomic"

type Gate struct {
	state atomic.Int32
	done  chan struct{}
}

func New() *Gate { return &Gate{done: make(chan struct{})} }

func (g *Gate) Shut() {
	if state := g.state.Load(); state < 2 {
		g.state.CompareAndSwap(state, 2)
		close(g.done)
	}
}

func (g *Gate) Done() <-chan struct{} { return g.done }
