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
	var name string
	var lock ssa.Value
	switch callee := Callee(call); {
	case call.Call.IsInvoke():
		name, lock = call.Call.Method.Name(), call.Call.Value
	case callee != nil && len(call.Call.Args) == 1:
		name, lock = callee.Name(), call.Call.Args[0]
	default:
		return held
	}
	word, _ := SelectorAt(Container(lock))
	switch name = strings.ToLower(name); {
	case word.Var == nil:
	case name == "lock", name == "rlock":
		return append(slices.Clip(held), Hold{word, call.Pos(), name == "rlock"})
	case name == "unlock", name == "runlock":
		return slices.DeleteFunc(slices.Clone(held), func(h Hold) bool { return h.Word == word })
	}
	return held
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
