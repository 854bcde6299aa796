package proof

import (
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// rest checks the code of the package that is not part of an operation. It may
// set an object up before sharing it. After that it may only read, and words only atomically.
type rest struct {
	*attempt
	*index
	inside map[*ssa.Function]bool // only the operations run these

	assumptions []string
	locks       bool // it takes a mutex of the object
	relinks     bool // it sets a link that an operation follows
}

func (a *attempt) checkRestOfPackage() *rest {
	c := &rest{attempt: a, index: newIndex(a.prog)}
	if c.findInside(); a.queue != nil {
		c.checkQueueStart()
	}
	var checked []location
	check := func(l location, u use) {
		if !slices.ContainsFunc(checked, l.equal) {
			checked = append(checked, l)
			c.check(l, u)
		}
	}
	for _, changing := range []bool{true, false} {
		for _, access := range a.accesses {
			if !access.use.isShared() || access.use.changes() != changing {
				continue
			}
			check(access.location, access.use)
			// The methods of an embedded struct are the object's too.
			for i := 1; i < len(access.chain) && access.chain[i-1].Embedded() && access.chain[i].Pkg() == a.prog.Types; i++ {
				check(location{chain: access.chain[i:], typ: access.typ}, access.use)
			}
		}
	}
	// An operation may have put a reference in a field that it never reads again.
	for _, t := range a.frozen {
		holds(t, func(t types.Type) bool {
			if a.isOwnStruct(t) {
				for field := range structOf(t).Fields() {
					if _, leads := a.reachable(field.Type(), true); leads {
						check(location{chain: []*types.Var{field.Origin()}, typ: field.Type()}, reads)
					}
				}
			}
			return false
		})
	}
	return c
}

func (c *rest) findInside() {
	c.inside = maps.Clone(c.visited)
	for shrunk := true; shrunk; {
		shrunk = false
		for fn := range c.inside {
			if !slices.Contains(c.subject.Ops, fn) && (c.hasUnseenCallers(fn) || slices.ContainsFunc(c.uses[fn], c.isOutside)) {
				delete(c.inside, fn)
				shrunk = true
			}
		}
	}
}

func (c *rest) isOutside(instr ssa.Instruction) bool { return !c.inside[instr.Parent()] }

func (c *rest) hasUnseenCallers(fn *ssa.Function) bool {
	return fn.Parent() == nil && (token.IsExported(fn.Name()) || fn.Signature.Recv() != nil && c.invoked[fn.Name()])
}

func (c *rest) refuse(at ssa.Instruction, verb string, l location) {
	f := frame{fn: at.Parent(), block: at.Block(), next: slices.Index(at.Block().Instrs, at) + 1}
	fn := f.fn
	for fn.Parent() != nil {
		fn = fn.Parent()
	}
	c.stopAt(nil, []token.Pos{f.pos()}, fmt.Sprintf("%s, which is not an operation, %s %s", fn.Name(), verb, l), nil)
}

func (c *rest) check(l location, u use) {
	w := watch{rest: c, location: l, use: u, seen: map[watched]bool{}}
	if l.self {
		w.checkSelf()
	}
	if l.bare != nil {
		return // whatever leads to it is watched
	}
	root := l.chain[0]
	if isOpen(l.chain) {
		switch {
		case u.changes() || u == loads || w.leads(l.typ) && slices.ContainsFunc(c.words, func(w *word) bool { return w.bare != nil }):
			c.stopAt(nil, []token.Pos{root.Pos()}, fmt.Sprintf("%s is exported, so any package can write it", l), nil)
		case u == locks:
			c.locks = true
		case !root.IsField() || c.subject.Type != nil && holdsField(c.subject.Type, root):
			if text := fmt.Sprintf("the proof takes it that no other package writes %s while calls run", l); !slices.Contains(c.assumptions, text) {
				c.assumptions = append(c.assumptions, text)
			}
		}
	}
	for _, m := range c.mention[root] {
		if _, isValue := m.value.(*ssa.Field); c.isOutside(m.user) {
			w.visit(m.value, m.user, view{chain: l.chain[1:], behind: isValue, early: !isValue && c.isEarly(m.value, m.user, 0)})
		}
	}
	if root.IsField() {
		for _, instr := range c.wholes {
			w.checkWhole(instr, func(t types.Type) bool { return holdsField(t, root) })
		}
	}
}

// A watch follows the uses of one location.
type watch struct {
	*rest
	location
	use  use
	seen map[watched]bool
}

type watched struct {
	value         ssa.Value
	depth         int
	behind, early bool
}

// A view says how a value leads to the location.
type view struct {
	chain  []*types.Var // the fields still to select
	behind bool         // it was loaded from the location
	early  bool         // no other goroutine can reach the object yet
	within ssa.Instruction
}

// checkWhole looks at an instruction that treats a value as a whole, if that holds the location.
func (w *watch) checkWhole(instr ssa.Instruction, holds func(types.Type) bool) {
	if !w.isOutside(instr) {
		return
	}
	points := func(v ssa.Value) bool { return pointee(v.Type()) != nil && holds(pointee(v.Type())) }
	switch instr := instr.(type) {
	case *ssa.Store:
		if points(instr.Addr) && !w.isEarly(instr.Addr, instr, 0) {
			w.refuse(instr, "overwrites", w.location)
		}
	case *ssa.UnOp:
		if points(instr.X) && (w.use.changes() || w.leads(w.typ)) && !w.isEarly(instr.X, instr, 0) {
			w.refuse(instr, "copies", w.location)
		}
	case *ssa.ChangeType:
		if renamesFields(instr.X.Type(), instr.Type()) && (points(instr.X) || points(instr) || hasReferences(instr.Type()) && (holds(instr.X.Type()) || holds(instr.Type()))) {
			w.refuse(instr, "converts the struct with", w.location)
		}
	case ssa.CallInstruction:
		if target := instr.Common().Args[0]; holds(stored(target.Type())) && !w.isEarly(target, instr, 0) {
			w.refuse(instr, "overwrites", w.location)
		}
	}
}

// checkSelf watches an object that is not a struct of this package, and so has no field to look for.
func (w *watch) checkSelf() {
	owner := w.subject.Type
	if hasReferences(owner) {
		w.stopAt(nil, []token.Pos{owner.Obj().Pos()}, "any holder of it can reach its memory", nil)
	}
	isOwner := func(t types.Type) bool { return pointee(t) == nil && isInstanceOf(t, owner) }
	points := func(v ssa.Value) bool { return pointee(v.Type()) != nil && isOwner(pointee(v.Type())) }
	for _, instr := range w.wholes {
		w.checkWhole(instr, func(t types.Type) bool { return holds(t, isOwner) })
	}
	for _, fn := range w.funcs {
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				switch instr.(type) {
				case *ssa.Store, *ssa.UnOp, *ssa.ChangeType, *ssa.Convert, *ssa.IndexAddr, *ssa.FieldAddr, *ssa.Slice:
				default:
					continue
				}
				operand := *instr.Operands(nil)[0]
				_, changes := instr.(*ssa.ChangeType)
				switch {
				case w.inside[fn]:
				case points(operand):
					w.visit(operand, instr, view{early: w.isEarly(operand, instr, 0)})
				case changes && points(instr.(ssa.Value)) && !w.isFresh(operand, instr, false, 0):
					w.refuse(instr, "keeps another pointer to", w.location)
				}
			}
		}
	}
}

func (w *watch) leads(t types.Type) bool {
	if tuple, ok := t.(*types.Tuple); ok {
		return slices.ContainsFunc(slices.Collect(tuple.Variables()), func(v *types.Var) bool { return w.leads(v.Type()) })
	}
	_, leads := w.reachable(t, true)
	return leads
}

// follow visits the uses of a value that leads to the location, or to memory behind it.
func (w *watch) follow(v ssa.Value, at view) {
	key := watched{v, len(at.chain), at.behind, at.early}
	if w.seen[key] || w.stop != nil {
		return
	}
	w.seen[key] = true
	for _, user := range *v.Referrers() {
		next := at
		// Its owner may be shared between the taking of an address and its use.
		next.early = at.early && (at.within != nil || w.staysEarly(v, user))
		w.visit(v, user, next)
	}
}

// loaded follows a value that was read from the location or from behind it.
func (w *watch) loaded(v ssa.Value, at view) {
	if w.leads(v.Type()) {
		w.follow(v, view{behind: true, early: at.early, within: at.within})
	}
}

// changing reports whether the operations write the memory that a view points at, which is a t.
func (w *watch) changing(at view, t types.Type) bool {
	if !at.behind {
		return w.use.changes()
	}
	return slices.ContainsFunc(w.words, func(word *word) bool {
		return word.bare != nil && holds(t, func(t types.Type) bool { return alike(word.bare, t) || alike(word.typ, t) })
	})
}

func (w *watch) visit(v ssa.Value, user ssa.Instruction, at view) {
	switch user := user.(type) {
	case *ssa.DebugRef, *ssa.BinOp, *ssa.If:
	case *ssa.FieldAddr:
		field := structOf(pointee(v.Type())).Field(user.Field).Origin()
		if len(at.chain) == 0 || at.chain[0] == field {
			at.chain = at.chain[min(1, len(at.chain)):]
			w.follow(user, at)
		}
	case *ssa.Phi:
		at.early = false
		w.follow(user, at)
	case *ssa.IndexAddr, *ssa.Slice, *ssa.ChangeType, *ssa.Range:
		w.follow(user.(ssa.Value), at)
	case *ssa.Convert:
		if at.chain = nil; isScalar(user.Type()) && isUnsafePointer(v.Type()) {
			w.refuse(user, "lets out the address of", w.location)
		} else if !isScalar(user.Type()) {
			w.follow(user, at)
		}
	case *ssa.Field, *ssa.Index, *ssa.Lookup, *ssa.Extract, *ssa.TypeAssert:
		w.loaded(user.(ssa.Value), at)
	case *ssa.Next:
		w.loaded(user, at)
	case *ssa.UnOp:
		if !at.early && w.changing(at, user.Type()) {
			w.refuse(user, "plainly reads", w.location)
		}
		w.loaded(user, at)
	case *ssa.Store:
		if user.Val == v {
			w.escape(user, at)
		} else {
			w.assign(user, user.Val, at)
		}
	case *ssa.MapUpdate:
		if user.Map != v {
			w.escape(user, at)
		}
		w.assign(user, user.Key, at)
		w.assign(user, user.Value, at)
	case ssa.CallInstruction:
		w.call(v, user, at)
	default:
		w.escape(user, at)
	}
}

func (w *watch) escape(user ssa.Instruction, at view) {
	if !at.behind {
		w.refuse(user, "lets out the address of", w.location)
	} else if v, ok := user.(*ssa.Store); !ok || w.leads(v.Val.Type()) || pointee(v.Val.Type()) != nil {
		w.refuse(user, "lets out what it finds in", w.location)
	}
}

// assign checks a write to the location, or behind it.
func (w *watch) assign(user ssa.Instruction, value ssa.Value, at view) {
	if _, followed := w.links[w.lastField()]; followed && !isNil(value) {
		w.relinks = true
	}
	switch {
	case !at.early && at.behind:
		w.refuse(user, "writes what it finds in", w.location)
	case !at.early:
		w.refuse(user, "writes", w.location)
	case value != nil && w.leads(value.Type()) && !w.isFresh(value, user, true, 0):
		w.refuse(user, "stores a reference that others may hold in", w.location)
	}
}

func (w *watch) lastField() *types.Var {
	if len(w.chain) == 0 {
		return nil
	}
	return w.chain[len(w.chain)-1]
}

func isNil(v ssa.Value) bool {
	c, ok := v.(*ssa.Const)
	return ok && c.Value == nil
}

func (w *watch) call(v ssa.Value, instr ssa.CallInstruction, at view) {
	call := instr.Common()
	result, direct := instr.(*ssa.Call)
	at.early = at.early && direct
	fn := call.StaticCallee()
	if builtin, ok := call.Value.(*ssa.Builtin); ok {
		switch name := builtin.Name(); {
		case name == "len" || name == "cap":
		case (name == "append" || name == "copy") && call.Args[0] != v && !w.leads(stored(v.Type())) && !w.changing(at, stored(v.Type())):
		case name == "delete" || name == "clear":
			w.assign(instr, nil, at)
		default:
			w.escape(instr, at)
		}
		return
	}
	if fn == nil || call.Value == v {
		w.escape(instr, at)
		return
	}
	first := call.Args[0] == v && !slices.Contains(call.Args[1:], v)
	switch kind, lock := atomicKind(fn), lockCalls[nameOf(fn)]; {
	case kind != 0 && first:
		if kind != atomics.Load {
			w.assign(instr, call.Args[len(call.Args)-1], at)
		} else if w.use == writes && !at.early {
			w.refuse(instr, "reads", w.location)
		}
		if direct {
			w.loaded(result, at)
		}
		w.unhide(instr, at)
	case lock != (lockCall{}):
		if w.locks = true; lock.releases && !locksToo(instr.Parent()) {
			w.refuse(instr, "unlocks", w.location)
		}
	case first && slices.Contains(w.subject.Ops, written(fn)) && !at.behind && len(at.chain) > 0 && w.isReceiver(written(fn)):
	case behaviourOf(fn) == clones && !w.leads(stored(v.Type())) && !w.changing(at, stored(v.Type())):
	case !w.prog.HasBody(fn):
		w.escape(instr, at)
	default:
		at.within = instr
		for i, arg := range call.Args {
			if arg == v {
				w.follow(fn.Params[i], at)
			}
		}
	}
}

// isReceiver reports whether an operation's first argument is a part of the object.
func (w *watch) isReceiver(op *ssa.Function) bool {
	return w.subject.Type != nil && op.Signature.Recv() != nil && !isInstanceOf(op.Params[0].Type(), w.subject.Type)
}

// unhide refuses an atomic read of a word that the proof takes to be seen only under its mutex.
func (w *watch) unhide(instr ssa.Instruction, at view) {
	if !at.early && !at.behind && slices.ContainsFunc(w.words, func(word *word) bool { return !word.readOutside && word.overlaps(w.location) }) {
		w.refuse(instr, "reads", w.location)
	}
}

func locksToo(fn *ssa.Function) bool {
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if call, ok := instr.(*ssa.Call); ok && call.Call.StaticCallee() != nil && lockCalls[nameOf(call.Call.StaticCallee())].acquires {
				return true
			}
		}
	}
	return fn.Parent() != nil && locksToo(fn.Parent())
}
