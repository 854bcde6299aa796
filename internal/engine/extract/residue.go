package extract

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// Printing, sleeping and drawing a jitter are left out of the model, and a range
// over a map has one order. This file finds the places where a program could tell.

// isPrinted reports whether in makes an operand for package fmt or log, behind
// which is memory that formatting reads.
func (e *Extractor) isPrinted(in ssa.Instruction) bool {
	operand, ok := in.(*ssa.MakeInterface)
	if !ok || !isShownDeeply(operand.X.Type()) {
		return false
	}
	return slices.ContainsFunc(*operand.Referrers(), func(user ssa.Instruction) bool {
		call, index := variadicUse(user)
		if call == nil || call.Call.StaticCallee() == nil {
			return false
		}
		name := e.externalName(call.Call.StaticCallee())
		prints := strings.HasPrefix(name, "fmt.") && !strings.Contains(strings.ToLower(name), "scan") ||
			strings.HasPrefix(name, "log.") || strings.HasPrefix(name, "(*log.Logger).")
		return prints && !showsOnlyAddress(call, name, index)
	})
}

func isShownDeeply(t types.Type) bool {
	for _, name := range []string{"String", "Error", "Format", "GoString"} {
		if hasMethod(t, name) {
			return false
		}
	}
	kind := kindOf(t)
	pointer, ok := t.Underlying().(*types.Pointer)
	return kind == model.Map || kind == model.Slice || ok && kindOf(pointer.Elem()) == model.Struct
}

func hasMethod(t types.Type, name string) bool { return types.NewMethodSet(t).Lookup(nil, name) != nil }

// variadicUse returns the call whose variadic list in stores an element of, and that element's index.
func variadicUse(in ssa.Instruction) (*ssa.Call, int64) {
	store, ok := in.(*ssa.Store)
	if !ok {
		return nil, 0
	}
	element, ok := store.Addr.(*ssa.IndexAddr)
	if !ok || !isLocal(element.X) {
		return nil, 0
	}
	index, _ := intConst(element.Index)
	for _, user := range *element.X.Referrers() {
		if list, ok := user.(*ssa.Slice); ok && len(*list.Referrers()) == 1 {
			call, _ := (*list.Referrers())[0].(*ssa.Call)
			return call, index
		}
	}
	return nil, 0
}

// showsOnlyAddress reports whether the format of a call may show an operand by %p or %T.
func showsOnlyAddress(call *ssa.Call, name string, index int64) bool {
	if !strings.HasSuffix(name, "f") {
		return false
	}
	format, ok := stringConst(call.Call.Args[len(call.Call.Args)-2])
	if !ok || strings.Contains(format, "%[") {
		return true
	}
	verbs := strings.Split(strings.ReplaceAll(format, "%%", ""), "%")[1:]
	if index >= int64(len(verbs)) {
		return false
	}
	verb := strings.TrimLeft(verbs[index], "+-# 0123456789.")
	return verb == "" || strings.Contains("pT*", verb[:1])
}

// leaveResidue emits what remains of a call that was left out: a sleep still lets others run
// in an orderly run, and a draw still writes to its generator.
func (b *builder) leaveResidue(call *ssa.Call) {
	callee := call.Call.StaticCallee()
	if callee != nil && b.externalName(callee) == "time.Sleep" {
		b.emit(instr{Op: model.Native, Imm: int64(model.Sleep), Text: "sleep"})
	}
	if callee == nil || !strings.HasPrefix(b.externalName(callee), "(*math/rand") {
		return
	}
	if made, ok := call.Call.Args[0].(ssa.Instruction); !ok || !b.pruned.drops(made) {
		b.at(position(call))
		b.attempt(func() { b.callRuntime("Advance", 0, b.use(call.Call.Args[0])) })
	}
}

// usesGenerator reports whether in fetches the generator of a draw from memory.
func (e *Extractor) usesGenerator(in ssa.Instruction) bool {
	load, ok := in.(*ssa.UnOp)
	return ok && load.Op == token.MUL && slices.ContainsFunc(*load.Referrers(), func(user ssa.Instruction) bool {
		call, ok := user.(*ssa.Call)
		return ok && call.Call.StaticCallee() != nil && strings.HasPrefix(e.externalName(call.Call.StaticCallee()), "(*math/rand")
	})
}

// isTimedSleep reports whether in is a time.Sleep, outside any loop, in a function that reads the clock afterwards.
func (e *Extractor) isTimedSleep(in ssa.Instruction) bool {
	sleep, ok := in.(*ssa.Call)
	if !ok || sleep.Call.StaticCallee() == nil || e.externalName(sleep.Call.StaticCallee()) != "time.Sleep" || reaches(in.Block(), in.Block()) {
		return false
	}
	after := false
	for other := range instructions(in.Parent()) {
		after = after || other == in
		follows := other.Block() == in.Block() && after || reaches(in.Block(), other.Block())
		if follows && e.readsClock(other, helperDepth) {
			return true
		}
	}
	return false
}

func (e *Extractor) readsClock(in ssa.Instruction, depth int) bool {
	call, ok := in.(*ssa.Call)
	if !ok || call.Call.StaticCallee() == nil {
		return false
	}
	callee := call.Call.StaticCallee()
	if slices.Contains([]string{"time.Now", "time.Since", "time.Until", "runtime.nanotime"}, e.externalName(callee)) {
		return true
	}
	return depth > 0 && e.hasBody(callee) && slices.ContainsFunc(slices.Collect(instructions(callee)), func(in ssa.Instruction) bool {
		return e.readsClock(in, depth-1)
	})
}

// orderMayMatter reports whether the loop of a range over a map can leave early,
// or does more than compute with the entries and copy them.
func (b *builder) orderMayMatter(over *ssa.Range) bool {
	if b.inLibrary(b.fn) || b.origin(b.fn) == model.Harness || len(*over.Referrers()) == 0 {
		return false
	}
	head := (*over.Referrers())[0].Block()
	for _, block := range b.fn.Blocks {
		if block == head || !head.Succs[0].Dominates(block) {
			continue
		}
		if !leadsTo(block, head, head.Succs[1]) || slices.Contains(block.Succs, head.Succs[1]) || slices.ContainsFunc(block.Instrs, b.mayInteract) {
			return true
		}
	}
	return false
}

func (b *builder) mayInteract(in ssa.Instruction) bool {
	switch in := in.(type) {
	case *ssa.Call:
		name := builtinName(&in.Call)
		return !b.pruned.drops(in) && (name == "" || name == "close" || name == "append")
	case *ssa.UnOp:
		return in.Op == token.ARROW
	case *ssa.Go, *ssa.Defer, *ssa.Send, *ssa.Select:
		return true
	}
	return false
}
