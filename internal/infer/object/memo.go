package object

import (
	"sync"

	"golang.org/x/tools/go/ssa"
)

// A memo remembers one answer for each function. It is safe for concurrent use.
type memo[T any] struct {
	mu      sync.Mutex
	answers map[*ssa.Function]T
}

// get returns the answer for fn, computing it if need be.
func (m *memo[T]) get(fn *ssa.Function, compute func(*ssa.Function) T) T {
	m.mu.Lock()
	answer, ok := m.answers[fn]
	m.mu.Unlock()
	if ok {
		return answer
	}
	answer = compute(fn)
	m.set(fn, answer)
	return answer
}

// getRecursive is get for an answer that may depend on itself. It then sees the zero value.
func (m *memo[T]) getRecursive(fn *ssa.Function, compute func(*ssa.Function) T) T {
	return m.get(fn, func(fn *ssa.Function) (zero T) {
		m.set(fn, zero)
		return compute(fn)
	})
}

func (m *memo[T]) set(fn *ssa.Function, answer T) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.answers == nil {
		m.answers = map[*ssa.Function]T{}
	}
	m.answers[fn] = answer
}
