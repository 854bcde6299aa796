package proof

import (
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// maxDepth bounds the calls through which new memory is traced.
const maxDepth = 5

// isEarly reports whether, at an instruction, no other goroutine can reach the memory that v points into.
func (c *rest) isEarly(v ssa.Value, at ssa.Instruction, depth int) bool {
	if depth > maxDepth {
		return false
	}
	switch v := v.(type) {
	case *ssa.Global:
		return isInit(at.Parent())
	case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Slice, *ssa.ChangeType:
		return c.isEarly(*v.(ssa.Instruction).Operands(nil)[0], at, depth)
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap:
	case *ssa.Call, *ssa.Extract:
		if !c.returns(v, func(result ssa.Value, ret *ssa.Return) bool { return isNil(result) || c.isEarly(result, ret, depth+1) }) {
			return false
		}
	case *ssa.Parameter:
		fn := v.Parent()
		i := slices.Index(fn.Params, v)
		if fn.Parent() != nil || c.hasUnseenCallers(fn) || len(c.uses[fn]) == 0 || slices.ContainsFunc(c.uses[fn], func(use ssa.Instruction) bool {
			call, ok := use.(*ssa.Call)
			return !ok || call.Call.StaticCallee() == nil || written(call.Call.StaticCallee()) != fn || !c.isEarly(call.Call.Args[i], call, depth+1)
		}) {
			return false
		}
	default:
		return false
	}
	return !slices.ContainsFunc(c.leaks(v, depth), func(leak ssa.Instruction) bool { return precedes(leak, at, v) })
}

// staysEarly reports whether a value that led into unshared memory still does at a later use.
func (c *rest) staysEarly(v ssa.Value, at ssa.Instruction) bool {
	for behind := false; ; {
		switch instr := v.(type) {
		case *ssa.UnOp, *ssa.Field, *ssa.Index, *ssa.Lookup, *ssa.TypeAssert, *ssa.Convert:
			behind = true
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Slice, *ssa.ChangeType:
		case *ssa.Call:
			if fn := instr.Call.StaticCallee(); fn != nil && atomicKind(fn) != 0 {
				v, behind = instr.Call.Args[0], true
				continue
			}
			return c.isEarly(v, at, 0)
		default:
			return c.isEarly(v, at, 0) && !(behind && isCopy(v))
		}
		v = *v.(ssa.Instruction).Operands(nil)[0]
	}
}

// isCopy reports whether a variable is assigned whole, and so may refer to what another does.
func isCopy(v ssa.Value) bool {
	_, isVariable := v.(*ssa.Alloc)
	return isVariable && slices.ContainsFunc(*v.Referrers(), func(user ssa.Instruction) bool {
		store, ok := user.(*ssa.Store)
		return ok && store.Addr == v
	})
}

// isInit reports whether fn runs before any other goroutine that the package starts in it.
func isInit(fn *ssa.Function) bool {
	if fn.Parent() != nil || fn.Signature.Recv() != nil || fn.Name() != "init" && !strings.HasPrefix(fn.Name(), "init#") {
		return false
	}
	return !slices.ContainsFunc(fn.Blocks, func(block *ssa.BasicBlock) bool {
		return slices.ContainsFunc(block.Instrs, func(instr ssa.Instruction) bool {
			_, starts := instr.(*ssa.Go)
			return starts
		})
	})
}

// returns reports whether v is the result of a call that can only return values which satisfy f.
func (c *rest) returns(v ssa.Value, f func(ssa.Value, *ssa.Return) bool) bool {
	i := 0
	if part, ok := v.(*ssa.Extract); ok {
		v, i = part.Tuple, part.Index
	}
	call, ok := v.(*ssa.Call)
	if !ok || call.Call.StaticCallee() == nil {
		return false
	}
	fn := written(call.Call.StaticCallee())
	return c.prog.HasBody(fn) && !slices.ContainsFunc(fn.Blocks, func(block *ssa.BasicBlock) bool {
		ret, ok := block.Instrs[len(block.Instrs)-1].(*ssa.Return)
		return ok && !f(ret.Results[i], ret)
	})
}

// leaks returns the instructions after which something else may refer to the memory that v points into.
func (c *rest) leaks(v ssa.Value, depth int) (leaks []ssa.Instruction) {
	for _, user := range *v.Referrers() {
		switch user := user.(type) {
		case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Slice, *ssa.ChangeType:
			leaks = append(leaks, c.leaks(user.(ssa.Value), depth)...)
		case *ssa.UnOp, *ssa.BinOp, *ssa.Lookup, *ssa.Range, *ssa.DebugRef:
		case *ssa.Store:
			if user.Val == v {
				leaks = append(leaks, user)
			}
		case *ssa.MapUpdate:
			if user.Map != v {
				leaks = append(leaks, user)
			}
		case *ssa.Call:
			if c.keeps(user, v, depth) {
				leaks = append(leaks, user)
			}
		default:
			leaks = append(leaks, user)
		}
	}
	return leaks
}

// keeps reports whether a call may hold on to an argument, or return it.
func (c *rest) keeps(call *ssa.Call, v ssa.Value, depth int) bool {
	args := call.Call.Args
	if builtin, ok := call.Call.Value.(*ssa.Builtin); ok {
		return builtin.Name() == "append" && args[0] == v
	}
	fn := call.Call.StaticCallee()
	switch {
	case fn == nil || depth > maxDepth:
		return true
	case atomicKind(fn) != 0 || lockCalls[nameOf(fn)] != (lockCall{}):
		return slices.Contains(args[1:], v)
	case behaviourOf(fn) == reorders || behaviourOf(fn) == clones:
		return false
	case !c.prog.HasBody(written(fn)):
		return true
	}
	for i, arg := range args {
		if arg == v && len(c.leaks(written(fn).Params[i], depth+1)) > 0 {
			return true
		}
	}
	return false
}

// precedes reports whether a may run before b with no new value of v between them.
func precedes(a, b ssa.Instruction, v ssa.Value) bool {
	definition, _ := v.(ssa.Instruction)
	seen := map[*ssa.BasicBlock]bool{}
	var from func(block *ssa.BasicBlock, i int) bool
	from = func(block *ssa.BasicBlock, i int) bool {
		for _, instr := range block.Instrs[i:] {
			if instr == b || instr == definition {
				return instr == b
			}
		}
		return slices.ContainsFunc(block.Succs, func(next *ssa.BasicBlock) bool {
			first := !seen[next]
			seen[next] = true
			return first && from(next, 0)
		})
	}
	_, returns := a.(*ssa.Return)
	return a == b && !returns && passesTwice(a, v) || from(a.Block(), slices.Index(a.Block().Instrs, a)+1)
}

// passesTwice reports whether an instruction that leaks v may do so before it uses v: a call may.
func passesTwice(instr ssa.Instruction, v ssa.Value) bool {
	call, ok := instr.(ssa.CallInstruction)
	if !ok {
		return false
	}
	uses := 0
	for _, arg := range call.Common().Args {
		for ; arg != v; arg = *arg.(ssa.Instruction).Operands(nil)[0] {
			if _, within := arg.(*ssa.FieldAddr); !within {
				break
			}
		}
		if arg == v {
			uses++
		}
	}
	return uses > 1
}

// isFresh reports whether v is new memory that goes nowhere but to the sink, and
// is not written after it. If deep, so is whatever it holds that leads to the operations' memory.
func (w *watch) isFresh(v ssa.Value, sink ssa.Instruction, deep bool, depth int) bool {
	if _, isConstant := v.(*ssa.Const); isConstant || deep && !w.leads(v.Type()) {
		return true
	}
	instr, ok := v.(ssa.Instruction)
	if !ok || depth > 2*maxDepth || !w.goesOnlyTo(v, sink, deep, depth) {
		return false
	}
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeSlice, *ssa.MakeMap:
		return true
	case *ssa.Slice, *ssa.ChangeType, *ssa.MakeInterface:
		return w.isFresh(*instr.Operands(nil)[0], instr, deep, depth+1)
	case *ssa.Convert:
		return isScalar(v.X.Type()) && isSlice(v.Type()) || !isScalar(v.X.Type()) && w.isFresh(v.X, v, deep, depth+1)
	case *ssa.UnOp:
		_, isLiteral := v.X.(*ssa.Alloc)
		return isLiteral && v.Op == token.MUL && w.goesOnlyTo(v.X, v, deep, depth+1) && !slices.ContainsFunc(*v.X.Referrers(), func(user ssa.Instruction) bool {
			load, ok := user.(*ssa.UnOp)
			return ok && load != v
		})
	case *ssa.Call:
		if fn := v.Call.StaticCallee(); fn != nil && behaviourOf(fn) == clones {
			return !slices.ContainsFunc(components(core(v.Type())), w.leads)
		}
		if builtin, ok := v.Call.Value.(*ssa.Builtin); ok && builtin.Name() == "append" {
			return !w.leads(stored(v.Type())) && w.isFresh(v.Call.Args[0], v, deep, depth+1)
		}
	}
	return w.returns(v, func(result ssa.Value, ret *ssa.Return) bool { return w.isFresh(result, ret, deep, depth+1) })
}

// goesOnlyTo reports whether all the uses of v but the sink fill it in beforehand, or read plain values from it.
func (w *watch) goesOnlyTo(v ssa.Value, sink ssa.Instruction, deep bool, depth int) bool {
	var within func(part ssa.Value) bool
	fills := func(user ssa.Instruction, values ...ssa.Value) bool {
		return !precedes(sink, user, v) && !slices.ContainsFunc(values, func(value ssa.Value) bool { return deep && !w.isFresh(value, user, deep, depth+1) })
	}
	harmless := func(part ssa.Value, user ssa.Instruction) bool {
		switch user := user.(type) {
		case *ssa.DebugRef, *ssa.BinOp:
			return true
		case *ssa.FieldAddr, *ssa.IndexAddr:
			return within(user.(ssa.Value))
		case *ssa.UnOp, *ssa.Lookup:
			return !w.leads(user.(ssa.Value).Type()) && !precedes(sink, user, v)
		case *ssa.Store:
			return user.Val != part && fills(user, user.Val)
		case *ssa.MapUpdate:
			return user.Map == part && fills(user, user.Key, user.Value)
		case *ssa.Call:
			args := user.Call.Args
			if builtin, ok := user.Call.Value.(*ssa.Builtin); ok {
				return builtin.Name() == "len" || builtin.Name() == "cap" || builtin.Name() == "copy" && !w.leads(stored(part.Type())) && fills(user)
			}
			if fn := user.Call.StaticCallee(); fn != nil && atomicKind(fn) == atomics.Store {
				return args[1] != part && fills(user, args[1])
			}
			return !w.keeps(user, part, 0) && fills(user) && (pointee(part.Type()) == nil || !w.leads(pointee(part.Type()))) && !w.leads(stored(part.Type()))
		}
		return false
	}
	within = func(part ssa.Value) bool {
		return !slices.ContainsFunc(*part.Referrers(), func(user ssa.Instruction) bool { return (user != sink || part != v) && !harmless(part, user) })
	}
	return within(v)
}
