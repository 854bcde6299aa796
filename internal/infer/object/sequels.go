package object

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// movesOn reports whether an access is a CAS to a constant that a later step stores over or
// expects. It returns the constant that this step writes, or "".
func movesOn(order *flow.Order, sites []site, at site, cas Access) (next string, ok bool) {
	state := constantFromEnd(at.call, 1)
	if cas.Kind != atomics.CAS || state == "" {
		return "", false
	}
	for _, s := range sites {
		replaces := func(a Access) bool {
			return a.Word == cas.Word && (a.Kind == atomics.Store || a.Kind == atomics.CAS && constantFromEnd(s.call, 2) == state)
		}
		if s.call != at.call && slices.ContainsFunc(s.accesses, replaces) && order.Precedes(at.call, s.call) && !order.Precedes(s.call, at.call) {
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

// followsCheck reports whether an access is the second of two steps on its word between which
// a rival can come: a write after a load, a load that stands in for the result of an addition,
// or an update by an amount that was read plainly from the word itself.
func followsCheck(order *flow.Order, sites []site, at site, a Access) bool {
	if op, ok := atomics.Direct(at.call); ok && op.New != nil && readsPlainly(op.New, op.Addr) {
		return true
	}
	return slices.ContainsFunc(sites, func(s site) bool {
		opens := func(first Access) bool {
			if first.Word != a.Word || first.spawned || a.spawned || first.nested && a.nested {
				return false
			}
			if a.Kind == atomics.Load {
				return first.Kind == atomics.Add && len(s.accesses) == 1 && len(at.accesses) == 1 && flow.IsDropped(s.call) && !isDeferred(s.call)
			}
			return first.Kind == atomics.Load
		}
		return slices.ContainsFunc(s.accesses, opens) && order.Precedes(s.call, at.call)
	})
}

func isDeferred(call ssa.CallInstruction) bool {
	_, ok := call.(*ssa.Defer)
	return ok
}

// readsPlainly reports whether v is computed from a plain read of the word at addr.
func readsPlainly(v, addr ssa.Value) bool {
	word := WordAt(addr)
	return word.Var != nil && flow.DependsOn(v, func(source ssa.Value) bool {
		load, ok := source.(*ssa.UnOp)
		return ok && load.Op == token.MUL && types.Identical(load.X.Type(), addr.Type()) && WordAt(load.X) == word
	})
}
