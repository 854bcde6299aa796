package object

import (
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"slices"
	"strings"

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

// isLoweredLater reports whether an access may raise a word that a later step of its function lowers, once the work is done.
func isLoweredLater(order *flow.Order, sites []site, at site, a Access) bool {
	return (a.Kind == atomics.CAS || a.Kind == atomics.Add && !a.Lowers) && !a.spawned && slices.ContainsFunc(sites, func(s site) bool {
		lowers := func(b Access) bool { return b.Word == a.Word && b.Lowers && !b.spawned }
		follows := s.call.Parent() != at.call.Parent() || at.call.Block().Dominates(s.call.Block())
		return s.call != at.call && slices.ContainsFunc(s.accesses, lowers) && follows && !rollsBack(s.call) && order.Precedes(at.call, s.call) && !order.Precedes(s.call, at.call)
	})
}

// rollsBack reports whether a call is the first thing that a branch does, and so comes before any work.
func rollsBack(call ssa.CallInstruction) bool {
	block := call.Block()
	return !isDeferred(call) && len(block.Preds) == 1 && !slices.ContainsFunc(block.Instrs[:slices.Index(block.Instrs, ssa.Instruction(call))], func(instr ssa.Instruction) bool {
		_, works := instr.(*ssa.Call)
		return works
	})
}

// isNegative reports whether v is a negative constant, or the unsigned number that stands for -1.
func isNegative(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	if !ok || c.Value == nil || c.Value.Kind() != constant.Int {
		return false
	}
	n, unsigned := constant.Uint64Val(c.Value)
	return constant.Sign(c.Value) < 0 || unsigned && (n == math.MaxUint32 || n == math.MaxUint64)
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
	// A call that looks at the word for itself has its own summary.
	if a.spawned || at.makes(a.Word, atomics.Load) != (a.Kind == atomics.Load) {
		return false
	}
	return slices.ContainsFunc(sites, func(first site) bool {
		if a.Kind == atomics.Load {
			adds := len(first.accesses) == 1 && first.makes(a.Word, atomics.Add) && flow.IsDropped(first.call) && !isDeferred(first.call)
			return adds && len(at.accesses) == 1 && steers(at.call) && order.Precedes(first.call, at.call)
		}
		if !first.makes(a.Word, atomics.Load) || flow.IsDropped(first.call) || !order.Precedes(first.call, at.call) {
			return false
		}
		// The one that overwrites loses what came between, whatever it does with the old value.
		return a.Kind == atomics.Store || flow.IsTested(first.call) || flow.IsDropped(at.call) && steers(first.call) || slices.ContainsFunc(at.call.Common().Args, func(arg ssa.Value) bool { return comesFrom(arg, first.call) })
	})
}

func (s site) makes(word Word, kind atomics.Kind) bool {
	return slices.ContainsFunc(s.accesses, func(a Access) bool { return a.Word == word && a.Kind == kind && !a.spawned })
}

// steers reports whether the result of a call is tested or returned.
func steers(call ssa.CallInstruction) bool {
	fn := call.Parent()
	return flow.IsTested(call) || fn.Signature.Results().Len() > 0 && slices.ContainsFunc(flow.Returned(fn), func(v ssa.Value) bool { return comesFrom(v, call) })
}

func comesFrom(v ssa.Value, call ssa.CallInstruction) bool {
	return flow.DependsOn(v, func(source ssa.Value) bool { return source == call.Value() })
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

// mayRevive reports whether a call adds to an entry that it has just found in a sync.Map, from
// which entries are deleted on the word of a count. The entry may be on its way out.
func (p *Package) mayRevive(add ssa.CallInstruction) bool {
	args := add.Common().Args
	return len(p.pruned) > 0 && len(args) > 0 && flow.DependsOn(args[0], func(v ssa.Value) bool {
		lookup, ok := v.(*ssa.Call)
		return ok && strings.HasPrefix(syncMapMethod(flow.Callee(lookup)), "Load") && p.pruned[mapOf(lookup)]
	})
}

// prunes reports whether a call deletes from a sync.Map after an atomic step has been tested.
func (p *Package) prunes(call ssa.CallInstruction) bool {
	if !strings.HasSuffix(syncMapMethod(flow.Callee(call)), "Delete") {
		return false
	}
	var order flow.Order
	for instr := range flow.Instructions(call.Parent()) {
		if step, ok := instr.(*ssa.Call); ok && p.isAtomic(step) && flow.IsTested(step) && order.Precedes(step, call) {
			return true
		}
	}
	return false
}

// isAtomic reports whether a call makes an atomic operation. It needs no summary, and so may serve to make them.
func (p *Package) isAtomic(call *ssa.Call) bool {
	callee := flow.Callee(call)
	return atomics.KindOf(callee) != 0 || callee != nil && p.Reads(callee) && p.Effects(callee).Has(AtomicRead|AtomicWrite)
}

func mapOf(call ssa.CallInstruction) *types.Var {
	if args := call.Common().Args; len(args) > 0 {
		return WordAt(flow.Container(args[0])).Var
	}
	return nil
}
