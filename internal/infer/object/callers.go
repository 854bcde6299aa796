package object

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// maxCallerDepth is how far up the call graph a caller's lock or goroutine is sought.
const maxCallerDepth = 4

// A Hold is a lock that a caller holds.
type Hold struct {
	Word   Word
	Pos    token.Pos // where one caller takes it
	Shared bool      // some callers hold it only for reading
}

// HeldByCallers returns a lock that is held at every call of op, if the package
// holds every call that there can be.
func (o *Object) HeldByCallers(op *ssa.Function) (Hold, bool) {
	if held := o.Package.heldOnEntry(op, 0); len(held) > 0 {
		return held[0], true
	}
	return Hold{}, false
}

// ReturnsLocked reports whether op can return with a sync.Mutex or RWMutex still held.
func (o *Object) ReturnsLocked(op *ssa.Function) bool {
	for instr := range Instructions(op) {
		if deferred, ok := instr.(*ssa.Defer); ok && Callee(deferred) != nil && strings.HasSuffix(Callee(deferred).Name(), "Unlock") {
			return false
		}
	}
	return o.Package.Effects(op).Has(Locks) && slices.ContainsFunc(op.Blocks, func(block *ssa.BasicBlock) bool {
		ret, ok := block.Instrs[len(block.Instrs)-1].(*ssa.Return)
		return ok && len(heldAt(ret)) > 0
	})
}

// IsPrivate reports whether the package holds every call of fn that there can be. An exported
// method of an unexported type counts, unless an exported function hands such a value out.
func (p *Package) IsPrivate(fn *ssa.Function) bool {
	host := receiverType(fn)
	switch {
	case fn.Parent() != nil || !isExported(fn):
		return true
	case host == nil || host.Obj().Exported():
		return false
	}
	return !slices.ContainsFunc(p.makers[host], func(maker *ssa.Function) bool {
		method, _, _ := types.LookupFieldOrMethod(maker.Signature.Results().At(0).Type(), true, nil, fn.Name())
		return isExported(maker) && method != nil
	})
}

func (p *Package) heldOnEntry(fn *ssa.Function, depth int) []Hold {
	if depth > maxCallerDepth || !p.IsPrivate(fn) {
		return nil
	}
	var common []Hold
	first := true
	for _, use := range p.Uses(fn) {
		if _, starts := use.(*ssa.Go); starts {
			return nil
		}
		if host := subject(fn); use.Parent() == fn || host != nil && p.constructs(use.Parent(), host) {
			continue
		}
		held := heldAt(use)
		if len(held) == 0 && !startsGoroutine(use) {
			held = p.heldOnEntry(use.Parent(), depth+1)
		}
		if !first {
			held = intersect(common, held)
		}
		if common, first = held, false; len(common) == 0 {
			return nil
		}
	}
	return common
}

func startsGoroutine(use ssa.Instruction) bool {
	if closure, ok := use.(*ssa.MakeClosure); ok {
		return slices.ContainsFunc(*closure.Referrers(), startsGoroutine)
	}
	_, ok := use.(*ssa.Go)
	return ok
}

func intersect(a, b []Hold) []Hold {
	var both []Hold
	for _, x := range a {
		if i := slices.IndexFunc(b, func(y Hold) bool { return x.Word.Var == y.Word.Var }); i >= 0 {
			both = append(both, Hold{x.Word, x.Pos, x.Shared || b[i].Shared})
		}
	}
	return both
}

// heldAt returns the locks that instr's function holds on every way to it.
func heldAt(instr ssa.Instruction) []Hold {
	if startsGoroutine(instr) {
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
			held = intersect(held, out)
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
	word, _ := wordAt(holder(lock))
	switch name = strings.ToLower(name); {
	case word.Var == nil:
	case name == "lock", name == "rlock":
		return append(slices.Clip(held), Hold{word, call.Pos(), name == "rlock"})
	case name == "unlock", name == "runlock":
		return slices.DeleteFunc(slices.Clone(held), func(h Hold) bool { return h.Word == word })
	}
	return held
}

// SoleGoroutine returns a go statement that every call of op descends from, or nil.
// A statement in a loop starts many goroutines, and does not count. Statements in
// different functions that all start one method, as a client and a server may, count as one.
func (o *Object) SoleGoroutine(op *ssa.Function) *ssa.Go {
	start := o.Package.soleStart(op, 0)
	if start == nil || newFlow().inLoop(start.Block()) {
		return nil
	}
	return start
}

func (p *Package) soleStart(fn *ssa.Function, depth int) *ssa.Go {
	if depth > maxCallerDepth || !p.IsPrivate(fn) {
		return nil
	}
	var sole *ssa.Go
	for _, use := range p.Uses(fn) {
		if closure, ok := use.(*ssa.MakeClosure); ok && len(*closure.Referrers()) == 1 {
			use = (*closure.Referrers())[0]
		}
		start, ok := use.(*ssa.Go)
		if !ok {
			start = p.soleStart(use.Parent(), depth+1)
		}
		if start == nil || sole != nil && sole != start && (depth == 0 || !areAlternatives(sole, start, fn)) {
			return nil
		}
		sole = cmp.Or(sole, start)
	}
	return sole
}

// areAlternatives reports whether two statements each start the main loop of a new object.
func areAlternatives(a, b *ssa.Go, loop *ssa.Function) bool {
	isConstructor := func(start *ssa.Go) bool { return outermost(start.Parent()).Signature.Recv() == nil }
	return loop.Signature.Recv() != nil && outermost(a.Parent()) != outermost(b.Parent()) && isConstructor(a) && isConstructor(b) && !newFlow().inLoop(b.Block())
}
