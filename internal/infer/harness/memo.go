package harness

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
)

// A memo remembers answers. Each build asks the same questions again.
type memo[K comparable, V any] map[K]V

func (m *memo[K, V]) get(key K, compute func() V) V {
	v, ok := (*m)[key]
	if !ok {
		if v = compute(); *m == nil {
			*m = memo[K, V]{}
		}
		(*m)[key] = v
	}
	return v
}

// memos holds what a planner has worked out. Callers must not change the slices in it.
type memos struct {
	constructors            memo[*types.Named, []*ssa.Function]
	constants               memo[*types.Named, []*types.Const]
	implementations         memo[types.Type, []types.Type]
	written, needed, relied memo[*types.Var, bool]
	recorded                memo[ssa.CallInstruction, bool]
}
