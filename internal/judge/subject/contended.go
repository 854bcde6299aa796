package subject

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
)

// sidesteps reports whether a run leaves alone the words for which the object is
// checked: those that a CAS updates or, if it has none, all its atomic words.
func (s *Subject) sidesteps(run *trace.Counterexample) bool {
	switch {
	case s.object.Declared || !s.object.HasCAS && s.object.Spins:
		return false
	case !s.object.HasCAS:
		return !slices.ContainsFunc(run.Events, func(e trace.Event) bool {
			return e.Kind == trace.Store || e.Kind == trace.Swap || e.Kind == trace.Add || e.Kind == trace.CAS
		})
	}
	words, swapped := map[token.Pos]*types.Var{}, map[*types.Var]bool{}
	for _, fn := range s.object.Reach {
		for instr := range object.Instructions(fn) {
			if call, ok := instr.(ssa.CallInstruction); ok {
				if op, ok := atomics.Direct(call); ok {
					word := wordAt(op.Addr)
					if words[instr.Pos()] = word; op.Kind == atomics.CAS {
						swapped[word] = true
					}
				}
			}
		}
	}
	return !slices.ContainsFunc(run.Events, func(e trace.Event) bool {
		switch e.Kind {
		case trace.Store, trace.Swap, trace.Add:
			// A word reached through a pointer may be any.
			return len(e.Sites) == 0 || words[e.Sites[len(e.Sites)-1]] == nil || swapped[nil] || swapped[words[e.Sites[len(e.Sites)-1]]]
		case trace.Sync:
			return len(swapped) == 0 && strings.Contains(e.Callee, "sync.Map")
		}
		return e.Kind == trace.CAS
	})
}

// wordAt names the word at addr by its variable, or by the field that points to it.
func wordAt(addr ssa.Value) *types.Var {
	if load, ok := addr.(*ssa.UnOp); ok {
		return variableAt(load.X)
	}
	return variableAt(addr)
}
