package object

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// movesOn reports whether an access is a CAS to a constant that a later step stores over or
// expects. It returns the constant that this step writes, or "".
func movesOn(flow *flow, sites []site, at site, cas Access) (next string, ok bool) {
	state := constantFromEnd(at.call, 1)
	if cas.Kind != atomics.CAS || state == "" {
		return "", false
	}
	for _, s := range sites {
		replaces := func(a Access) bool {
			return a.Word == cas.Word && (a.Kind == atomics.Store || a.Kind == atomics.CAS && constantFromEnd(s.call, 2) == state)
		}
		if s.call != at.call && slices.ContainsFunc(s.accesses, replaces) && flow.precedes(at.call, s.call) && !flow.precedes(s.call, at.call) {
			return constantFromEnd(s.call, 1), true
		}
	}
	return "", false
}

// takenBack reports whether a second addition to a word follows the first on a branch that returns at once.
func takenBack(sites []site, add site, word Word) bool {
	return slices.ContainsFunc(sites, func(s site) bool {
		_, deferred := s.call.(*ssa.Defer)
		return !deferred && slices.Contains(add.call.Block().Succs, s.call.Block()) && len(s.call.Block().Succs) == 0 &&
			slices.ContainsFunc(s.accesses, func(a Access) bool { return a.Word == word && a.Kind == atomics.Add })
	})
}

// constantFromEnd returns the text of a call's nth argument from the end, or "" if it is not constant.
func constantFromEnd(call ssa.CallInstruction, n int) string {
	if args := call.Common().Args; len(args) >= n {
		if c, ok := args[len(args)-n].(*ssa.Const); ok && c.Value != nil {
			return c.Value.ExactString()
		}
	}
	return ""
}
