package extract

import (
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// function lowers the whole of fn.
func (b *builder) function(fn *ssa.Function) *model.Body {
	size := 0
	for _, block := range fn.Blocks {
		size += len(block.Instrs)
	}
	if size > maxInstrs {
		return b.refuse(fmt.Sprintf("%s, which has over %d instructions", b.funcName(fn), maxInstrs))
	}
	b.fn, b.pruned = fn, b.pruneBackoff(fn)
	b.lowerBlocks()
	return b.finish()
}

// lowerBlocks emits what b.pruned leaves of b.fn.
func (b *builder) lowerBlocks() {
	b.at(b.fn.Pos())
	next := reg(0)
	for _, p := range b.fn.Params {
		if n := words(p.Type()); n > 0 {
			b.regs[p] = next
			next += reg(n)
		}
	}
	if len(b.fn.FreeVars) > 0 {
		b.attempt(func() { b.unpackClosure(values(b.fn.FreeVars)) })
	}
	order := b.layout()
	b.planDefers(order)
	for range b.fn.Blocks {
		b.blocks = append(b.blocks, b.newLabel())
	}
	for i, block := range order {
		var following *ssa.BasicBlock
		if i+1 < len(order) {
			following = order[i+1]
		}
		b.lowerBlock(block, following)
	}
	b.attempt(b.landing)
}

// layout returns the reachable blocks in reverse postorder, the recover block last.
func (b *builder) layout() []*ssa.BasicBlock {
	var order []*ssa.BasicBlock
	seen := make([]bool, len(b.fn.Blocks))
	var visit func(*ssa.BasicBlock)
	visit = func(block *ssa.BasicBlock) {
		if seen[block.Index] {
			return
		}
		seen[block.Index] = true
		if e, ok := b.pruned.bypass[block]; ok {
			visit(e.to)
		} else {
			for _, succ := range slices.Backward(block.Succs) {
				visit(succ)
			}
		}
		order = append(order, block)
	}
	if b.fn.Recover != nil {
		visit(b.fn.Recover)
	}
	visit(b.fn.Blocks[0])
	slices.Reverse(order)
	return order
}

func (b *builder) lowerBlock(block, following *ssa.BasicBlock) {
	b.place(b.blocks[block.Index])
	for _, in := range block.Instrs {
		b.site = model.Site{Pos: b.site.Pos}
		switch in := in.(type) {
		case *ssa.Jump:
			b.attempt(func() { b.follow(edge{block, block.Succs[0]}, following) })
		case *ssa.If:
			b.attempt(func() { b.lowerIf(in, following) })
		default:
			if !b.pruned.drops(in) {
				b.at(position(in))
				b.attempt(func() { b.lowerInstr(in) })
			} else if call, ok := in.(*ssa.Call); ok && b.fn.Synthetic != "package initializer" {
				b.listSliced(&call.Call)
				b.leaveResidue(call)
			}
		}
	}
}

// An edge is a step from one block to another.
type edge struct{ from, to *ssa.BasicBlock }

func (b *builder) lowerIf(in *ssa.If, following *ssa.BasicBlock) {
	block := in.Block()
	if e, ok := b.pruned.bypass[block]; ok {
		b.follow(e, following)
		return
	}
	var targets [2]label
	var detours []int
	for i, succ := range block.Succs {
		targets[i] = b.blocks[succ.Index]
		if len(b.phis(succ)) > 0 {
			targets[i] = b.newLabel()
			detours = append(detours, i)
		}
	}
	b.branch(b.use(in.Cond), targets[0], targets[1])
	for n, i := range detours {
		b.place(targets[i])
		if n < len(detours)-1 {
			b.follow(edge{block, block.Succs[i]}, nil)
		} else {
			b.follow(edge{block, block.Succs[i]}, following)
		}
	}
}

func (b *builder) phis(block *ssa.BasicBlock) (phis []*ssa.Phi) {
	for _, in := range block.Instrs {
		phi, ok := in.(*ssa.Phi)
		if !ok {
			break
		}
		if !b.pruned.drops(phi) {
			phis = append(phis, phi)
		}
	}
	return phis
}

// follow assigns the phis at the end of e, all at once, and jumps there.
func (b *builder) follow(e edge, following *ssa.BasicBlock) {
	phis, pred := b.phis(e.to), slices.Index(e.to.Preds, e.from)
	sources := make([]reg, len(phis))
	for i, phi := range phis {
		if isImmediate(phi.Edges[pred]) {
			continue
		}
		src, n := b.use(phi.Edges[pred]), words(phi.Type())
		sources[i] = src
		overwritten := slices.ContainsFunc(phis[:i], func(earlier *ssa.Phi) bool {
			dst := b.def(earlier)
			return src < dst+reg(words(earlier.Type())) && dst < src+reg(n)
		})
		if overwritten {
			sources[i] = b.temp(n)
			b.move(sources[i], src, n)
		}
	}
	for i, phi := range phis {
		if v := phi.Edges[pred]; isImmediate(v) {
			b.assign(b.def(phi), v)
		} else {
			b.move(b.def(phi), sources[i], words(phi.Type()))
		}
	}
	if e.to != following {
		b.jump(b.blocks[e.to.Index])
	}
}

func (b *builder) lowerInstr(in ssa.Instruction) {
	if v, ok := in.(ssa.Value); ok {
		if same, _ := alias(v); same != nil {
			return
		}
	}
	switch in := in.(type) {
	case *ssa.Phi, *ssa.DebugRef:
	case *ssa.Alloc:
		b.lowerAlloc(in)
	case *ssa.BinOp:
		b.lowerBinOp(in)
	case *ssa.UnOp:
		b.lowerUnOp(in)
	case *ssa.Convert:
		b.lowerConvert(in)
	case *ssa.Store:
		b.lowerStore(in)
	case *ssa.FieldAddr:
		b.lowerOffset(in)
	case *ssa.Field:
		b.extract(b.def(in), in.Type(), span{b.use(in.X), words(in.X.Type())}, fieldOffset(in.X.Type(), in.Field), model.None)
	case *ssa.IndexAddr:
		b.lowerIndexAddr(in)
	case *ssa.Index:
		b.lowerIndex(in)
	case *ssa.Slice:
		b.lowerSlice(in)
	case *ssa.MakeSlice:
		b.lowerMakeSlice(in)
	case *ssa.SliceToArrayPointer:
		b.checkAtMost(b.number(arrayLen(elem(in.Type()))), b.use(in.X)+1, model.SliceOutOfRange)
		b.move(b.def(in), b.use(in.X), 1)
	case *ssa.MakeInterface:
		b.lowerMakeInterface(in)
	case *ssa.TypeAssert:
		b.lowerTypeAssert(in)
	case *ssa.MakeClosure:
		b.packClosure(b.def(in), b.Func(in.Fn.(*ssa.Function)), values(in.Fn.(*ssa.Function).FreeVars), in.Bindings)
	case *ssa.MakeMap:
		b.lowerMakeMap(in)
	case *ssa.Lookup:
		b.lowerLookup(in)
	case *ssa.MapUpdate:
		b.lowerMapUpdate(in)
	case *ssa.Range:
		b.lowerRange(in)
	case *ssa.Next:
		b.lowerNext(in)
	case *ssa.MakeChan:
		b.lowerMakeChan(in)
	case *ssa.Send:
		b.lowerSend(in)
	case *ssa.Select:
		b.lowerSelect(in)
	case *ssa.Call:
		b.lowerCall(in)
	case *ssa.Go:
		b.lowerGo(in)
	case *ssa.Defer:
		b.lowerDefer(in)
	case *ssa.RunDefers:
		b.runDefers(in.Block())
	case *ssa.Panic:
		b.panicWith(in.X)
	case *ssa.Return:
		b.lowerReturn(in)
	default:
		panic(unsupported(fmt.Sprintf("the SSA instruction %T", in)))
	}
}

func (b *builder) lowerReturn(in *ssa.Return) {
	if b.defers.runAtReturn && in.Block() != b.fn.Recover {
		b.runDefers(in.Block())
		if b.fn.Recover != nil { // which reads the results afresh
			b.jump(b.blocks[b.fn.Recover.Index])
			return
		}
	}
	args := b.flatten(in.Results...)
	b.site.Pos = token.NoPos
	b.at(in.Pos())
	b.emit(instr{Op: model.Return, Args: args})
}

func values[V ssa.Value](list []V) []ssa.Value {
	all := make([]ssa.Value, len(list))
	for i, v := range list {
		all[i] = v
	}
	return all
}
