package object

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// A Word names an atomic word.
type Word = flow.Selector

// A root is where the way to a word starts.
type root struct {
	param    int        // or -1
	global   *types.Var // or nil
	indirect bool       // a pointer is followed on the way
}

func isDirect(addr ssa.Value) bool {
	_, base := flow.SelectorAt(addr)
	switch base.(type) {
	case *ssa.Parameter, *ssa.Global:
		return true
	}
	return false
}

// rootsOf returns the parameters and package-level variables that v can be reached from.
func rootsOf(v ssa.Value) []root {
	var roots []root
	seen := map[ssa.Value]bool{}
	for work := []ssa.Value{v}; len(work) > 0; {
		v, work = work[0], work[1:]
		if v == nil || seen[v] {
			continue
		}
		seen[v] = true
		switch v := v.(type) {
		case *ssa.Parameter:
			if v.Parent().Parent() == nil {
				roots = append(roots, root{param: slices.Index(v.Parent().Params, v)})
			}
		case *ssa.Global:
			if variable, ok := v.Object().(*types.Var); ok {
				roots = append(roots, root{param: -1, global: variable})
			}
		default:
			work = append(work, flow.Sources(v)...)
		}
	}
	return roots
}

// WordAt names the word that addr points to.
func WordAt(addr ssa.Value) Word {
	word, _ := flow.SelectorAt(addr)
	return word
}
