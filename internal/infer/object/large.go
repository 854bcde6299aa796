package object

import (
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

const (
	// A struct with more fields or methods than these is large.
	maxFields  = 10
	maxMethods = 30
	// A function with more instructions than this is about more than an atomic word.
	maxFocused = 200
)

func isLarge(t *types.Named) bool {
	s, ok := t.Underlying().(*types.Struct)
	if !ok {
		return false
	}
	fields := 0
	for field := range s.Fields() {
		if _, padding := field.Type().Underlying().(*types.Array); !padding && field.Name() != "_" {
			fields++
		}
	}
	return fields > maxFields || t.NumMethods() > maxMethods
}

// frontsLarge reports whether o keeps a few words with a CAS beside a pointer to a large
// struct, and has a method that only passes a call on to that struct's I/O or collaborators.
func (p *Package) frontsLarge(o *Object) bool {
	swaps := func(op *ssa.Function) bool {
		return slices.ContainsFunc(o.Accesses(op), func(a Access) bool { return a.Kind == atomics.CAS && !a.indirect })
	}
	forwards := func(op *ssa.Function) bool {
		return len(o.Accesses(op)) == 0 && slices.ContainsFunc(p.calledWithin(op), func(callee *ssa.Function) bool {
			host := receiverType(callee)
			return host != nil && isLarge(host) && p.Effects(callee).Has(Heavy|Dynamic)
		})
	}
	return slices.ContainsFunc(o.Ops, swaps) && slices.ContainsFunc(o.Ops, forwards)
}

// narrow keeps the methods of a large struct that touch its contended words.
// Where one does much else besides, the methods that it calls stand in for it.
func (p *Package) narrow(o *Object, members []*ssa.Function) {
	front := !isLarge(o.Type)
	host := front || slices.ContainsFunc(o.Ops, func(fn *ssa.Function) bool { return p.Effects(fn).Has(Heavy) })
	words := o.contendedWords(members, host)
	isMember, kept, seen := setOf(members), map[*ssa.Function]bool{}, setOf(o.Ops)
	for work := slices.Clone(o.Ops); len(work) > 0; work = work[1:] {
		fn := work[0]
		touches := slices.ContainsFunc(o.Accesses(fn), func(a Access) bool { return words[a.Word] })
		focused := touches && p.isFocused(fn) && !(front && p.Effects(fn).Has(Dynamic))
		if kept[fn] = touches && (!host || p.swapsItself(fn, words) || focused); kept[fn] {
			continue
		}
		for _, callee := range p.calledWithin(fn) {
			if isMember[callee] && !seen[callee] {
				seen[callee] = true
				work = append(work, callee)
			}
		}
	}
	o.Beside = slices.DeleteFunc(o.Ops, func(fn *ssa.Function) bool { return kept[fn] })
	o.Ops = slices.DeleteFunc(slices.Clone(members), func(fn *ssa.Function) bool { return !kept[fn] })
}

// isFocused reports whether fn, with all that it calls, is short and does no I/O.
func (p *Package) isFocused(fn *ssa.Function) bool {
	return size(p.Reach(fn)...) <= maxFocused && !p.Effects(fn).Has(Heavy)
}

// Sprawls reports whether op is a long function of a large struct or a group of
// variables that does I/O. It cannot run on an object that a harness has built.
func (o *Object) Sprawls(op *ssa.Function) bool {
	return (o.Large || o.Type == nil) && size(op) > maxFocused && o.Package.Effects(op).Has(Heavy)
}

func size(funcs ...*ssa.Function) int {
	n := 0
	for _, fn := range funcs {
		for _, block := range fn.Blocks {
			n += len(block.Instrs)
		}
	}
	return n
}

// contendedWords returns the words that members update by CAS, and those that
// they update along with one. A host's words are only its own fields.
func (o *Object) contendedWords(members []*ssa.Function, host bool) map[Word]bool {
	words := map[Word]bool{}
	isOwn := func(a Access) bool { return !a.nested && (!host || HasField(o.Type, a.Word.Var)) }
	for _, fn := range members {
		for _, a := range o.Accesses(fn) {
			if a.Kind == atomics.CAS && isOwn(a) {
				words[a.Word] = true
			}
		}
	}
	companions := maps.Clone(words)
	for _, fn := range members {
		if o.Package.swapsItself(fn, words) && !o.Package.Effects(fn).Has(Heavy) {
			for _, a := range o.Accesses(fn) {
				companions[a.Word] = companions[a.Word] || a.Kind != atomics.Load && isOwn(a)
			}
		}
	}
	return companions
}

// swapsItself reports whether fn has a CAS on one of words that is not inside another of its type's methods.
func (p *Package) swapsItself(fn *ssa.Function, words map[Word]bool) bool {
	for instr := range Instructions(fn) {
		call, ok := instr.(ssa.CallInstruction)
		if !ok || Callee(call) == nil || subject(Callee(call)) == subject(fn) {
			continue
		}
		if slices.ContainsFunc(p.accessesAt(fn, call), func(a Access) bool { return a.Kind == atomics.CAS && words[a.Word] }) {
			return true
		}
	}
	return false
}

// calledWithin returns what fn and the literals inside it call.
func (p *Package) calledWithin(fn *ssa.Function) []*ssa.Function {
	callees := slices.Clone(p.localEffects(fn).callees)
	for _, literal := range fn.AnonFuncs {
		callees = append(callees, p.calledWithin(literal)...)
	}
	return callees
}

// ClosedElsewhere returns a channel field of a large struct that op waits on, and that only
// code outside the operations closes. A wait that never ends would then prove nothing.
func (o *Object) ClosedElsewhere(op *ssa.Function) *types.Var {
	if !o.Large {
		return nil
	}
	for _, fn := range o.Package.Reach(op) {
		for instr := range Instructions(fn) {
			for _, channel := range awaited(instr) {
				field := WordAt(holder(channel)).Var
				closers := o.Package.closers[field]
				if HasField(o.Type, field) && len(closers) > 0 && !slices.ContainsFunc(closers, func(fn *ssa.Function) bool { return slices.Contains(o.Reach, fn) }) {
					return field
				}
			}
		}
	}
	return nil
}

// awaited returns the channels that instr blocks on to receive.
func awaited(instr ssa.Instruction) (channels []ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			channels = append(channels, instr.X)
		}
	case *ssa.Select:
		for _, state := range instr.States {
			if instr.Blocking && state.Dir == types.RecvOnly {
				channels = append(channels, state.Chan)
			}
		}
	}
	return channels
}
