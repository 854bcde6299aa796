package maps

import "sync/atomic"

type Registry struct {
	busy  atomic.Bool
	names map[int]int
}

func New() *Registry { return &Registry{names: map[int]int{}} }

func (r *Registry) Set(k, v int) {
	for !r.busy.CompareAndSwap(false, true) {
	}
	r.names[k] = v
	r.busy.Store(false)
}

func (r *Registry) Get(k int) int {
	for r.busy.Load() {
	}
	return r.names[k]
}
