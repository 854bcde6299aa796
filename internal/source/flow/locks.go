package flow

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A Hold is a lock that is held.
type Hold struct {
	Word   Selector
	Pos    token.Pos // where one caller takes it
	Shared bool      // it may be held only for reading
}

// HeldAt returns the locks that instr's function holds on every way to it.
func HeldAt(instr ssa.Instruction) []Hold {
	if StartsGoroutine(instr) {
		return nil
	}
	fn := instr.Parent()
	onExit := map[*ssa.BasicBlock][]Hold{}
	var result []Hold
	for changed := true; changed; {
		changed = false
		for _, block := range fn.DomPreorder() {
			held := heldOnEdges(block, onExit)
			for _, step := range block.Instrs {
				if step == instr {
					result = held
				}
				held = afterLocking(held, step)
			}
			if before, seen := onExit[block]; !seen || len(held) < len(before) {
				onExit[block], changed = held, true
			}
		}
	}
	return result
}

func heldOnEdges(block *ssa.BasicBlock, onExit map[*ssa.BasicBlock][]Hold) []Hold {
	var held []Hold
	first := true
	for _, pred := range block.Preds {
		if out, seen := onExit[pred]; seen && first {
			held, first = out, false
		} else if seen {
			held = HeldByBoth(held, out)
		}
	}
	return held
}

func afterLocking(held []Hold, instr ssa.Instruction) []Hold {
	call, ok := instr.(*ssa.Call)
	if !ok {
		return held
	}
	switch hold, step := lockingBy(call); step {
	case takes:
		return append(slices.Clip(held), hold)
	case releases:
		return slices.DeleteFunc(slices.Clone(held), func(h Hold) bool { return h.Word == hold.Word })
	}
	return held
}

type lockStep uint8

const (
	noLockStep lockStep = iota
	takes
	tries
	releases
)

func lockingBy(instr ssa.Instruction) (Hold, lockStep) {
	call, ok := instr.(ssa.CallInstruction)
	if !ok {
		return Hold{}, noLockStep
	}
	var name string
	var lock ssa.Value
	switch common, callee := call.Common(), Callee(call); {
	case common.IsInvoke():
		name, lock = common.Method.Name(), common.Value
	case callee != nil && len(common.Args) == 1:
		name, lock = callee.Name(), common.Args[0]
	}
	name = strings.ToLower(name)
	step := lockSteps[name]
	if step == noLockStep {
		return Hold{}, noLockStep
	}
	word, _ := SelectorAt(Container(lock))
	if word.Var == nil {
		return Hold{}, noLockStep
	}
	return Hold{word, call.Pos(), strings.HasSuffix(name, "rlock") || name == "runlock"}, step
}

var lockSteps = map[string]lockStep{"lock": takes, "rlock": takes, "trylock": tries, "tryrlock": tries, "unlock": releases, "runlock": releases}

// helperDepth is how many calls deep a helper may take a lock for its caller.
const helperDepth = 2

// HeldAround is like HeldAt, but adds the locks that the function goes on to release without taking
// them first. It has those from a TryLock, from a helper, or from its caller.
func HeldAround(instr ssa.Instruction) []Hold {
	held := HeldAt(instr)
	for _, block := range instr.Parent().Blocks {
		for _, other := range block.Instrs {
			hold, step := lockingBy(other)
			if step == releases && !slices.ContainsFunc(held, func(h Hold) bool { return h.Word == hold.Word }) &&
				!acquires(instr, hold.Word, helperDepth) && mustRelease(instr, hold.Word) {
				held = append(slices.Clip(held), hold)
			}
		}
	}
	return held
}

// acquires reports whether instr takes a lock, itself or through a few calls.
func acquires(instr ssa.Instruction, lock Selector, depth int) bool {
	if hold, step := lockingBy(instr); step != noLockStep {
		return step != releases && hold.Word.Var == lock.Var
	}
	call, ok := instr.(*ssa.Call)
	if !ok || depth == 0 || Callee(call) == nil || Callee(call).Pkg != instr.Parent().Pkg {
		return false
	}
	return slices.ContainsFunc(Callee(call).Blocks, func(block *ssa.BasicBlock) bool {
		return slices.ContainsFunc(block.Instrs, func(inner ssa.Instruction) bool { return acquires(inner, lock, depth-1) })
	})
}

// mustRelease reports whether every way on from instr releases a lock before it takes it.
func mustRelease(instr ssa.Instruction, lock Selector) bool {
	at := slices.Index(instr.Block().Instrs, instr)
	deferred := false
	for block := instr.Block(); block != nil; block = block.Idom() {
		for i, earlier := range block.Instrs {
			_, defers := earlier.(*ssa.Defer)
			hold, step := lockingBy(earlier)
			deferred = deferred || defers && step == releases && hold.Word == lock && (block != instr.Block() || i < at)
		}
	}
	seen := map[*ssa.BasicBlock]bool{}
	var onward func(block *ssa.BasicBlock, from int) bool
	onward = func(block *ssa.BasicBlock, from int) bool {
		for _, next := range block.Instrs[from:] {
			if hold, step := lockingBy(next); step != noLockStep && hold.Word == lock {
				return step == releases
			}
			if _, returns := next.(*ssa.Return); returns {
				return deferred
			}
		}
		return !slices.ContainsFunc(block.Succs, func(next *ssa.BasicBlock) bool {
			visited := seen[next]
			seen[next] = true
			return !visited && !onward(next, 0)
		})
	}
	return onward(instr.Block(), at+1) && (deferred || releasedAfter(instr, lock))
}

// releasedAfter reports whether some release of a lock can follow instr, as none does on a way that only panics or loops.
func releasedAfter(instr ssa.Instruction, lock Selector) bool {
	var order Order
	return slices.ContainsFunc(instr.Parent().Blocks, func(block *ssa.BasicBlock) bool {
		return slices.ContainsFunc(block.Instrs, func(other ssa.Instruction) bool {
			hold, step := lockingBy(other)
			return step == releases && hold.Word == lock && order.Precedes(instr, other)
		})
	})
}

// HeldByBoth returns the locks that are in both lists.
func HeldByBoth(a, b []Hold) []Hold {
	var both []Hold
	for _, x := range a {
		if i := slices.IndexFunc(b, func(y Hold) bool { return x.Word.Var == y.Word.Var }); i >= 0 {
			both = append(both, Hold{x.Word, x.Pos, x.Shared || b[i].Shared})
		}
	}
	return both
}

// StartsGoroutine reports whether a use of a function is a go statement, or makes a closure for one.
func StartsGoroutine(use ssa.Instruction) bool {
	if closure, ok := use.(*ssa.MakeClosure); ok {
		return slices.ContainsFunc(*closure.Referrers(), StartsGoroutine)
	}
	_, ok := use.(*ssa.Go)
	return ok
}

// Assigned returns the field or variable that instr overwrites, unless it is an element or new.
func Assigned(instr ssa.Instruction) *types.Var {
	store, ok := instr.(*ssa.Store)
	if !ok {
		return nil
	}
	for addr := store.Addr; ; {
		switch v := addr.(type) {
		case *ssa.FieldAddr:
			addr = v.X
			continue
		case *ssa.IndexAddr:
			return nil
		}
		if word, base := SelectorAt(store.Addr); !IsLocal(base) {
			return word.Var
		}
		return nil
	}
}
