package subject

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/atomics"
	"github.com/casvet/casvet/internal/object"
	"github.com/casvet/casvet/internal/trace"
)

// sidesteps reports whether a run of an object that is checked for its CAS
// neither makes one nor writes a word that one updates.
func (s *Subject) sidesteps(run *trace.Counterexample) bool {
	if !s.object.HasCAS || s.object.Declared {
		return false
	}
	words, swapped := map[token.Pos]*types.Var{}, map[*types.Var]bool{}
	for _, fn := range s.object.Reach {
		for instr := range object.Instructions(fn) {
			if call, ok := instr.(ssa.CallInstruction); ok {
				if op, ok := atomics.Direct(call); ok {
					word := variableAt(op.Addr)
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
