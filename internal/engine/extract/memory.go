package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// Values of more words than this stay out of registers where they can.
const bulkWords = 32

// constantBase returns the address from which v lies at a constant offset, or nil.
func constantBase(v ssa.Value) ssa.Value {
	switch v := v.(type) {
	case *ssa.FieldAddr:
		return v.X
	case *ssa.IndexAddr:
		if i, ok := intConst(v.Index); ok && kindOf(v.X.Type()) == model.Pointer && i >= 0 && i < arrayLen(elem(v.X.Type())) {
			return v.X
		}
	}
	return nil
}

// constantStep splits an address into another and a constant offset, or returns nil.
func constantStep(v ssa.Value) (base ssa.Value, offset int64) {
	if base = constantBase(v); base == nil {
		return nil, 0
	}
	if field, ok := v.(*ssa.FieldAddr); ok {
		return base, fieldOffset(elem(base.Type()), field.Field)
	}
	i, _ := intConst(v.(*ssa.IndexAddr).Index)
	return base, i * sizeOf(elem(v.Type()))
}

// rootOf is root without the offset, which in a large struct takes long to work out.
func rootOf(v ssa.Value) ssa.Value {
	for base := constantBase(v); base != nil; base = constantBase(v) {
		v = base
	}
	return v
}

// root follows constant steps back from the address v.
func root(v ssa.Value) (ssa.Value, int64) {
	base, step := constantStep(v)
	if base == nil {
		return v, 0
	}
	base, offset := root(base)
	return base, offset + step
}

func neverNil(v ssa.Value) bool {
	switch rootOf(v).(type) {
	case *ssa.Alloc, *ssa.Global, *ssa.IndexAddr:
		return true
	}
	return false
}

// isFolded reports whether the constant step v is left to the accesses that use it.
// They then check for nil in its place, so nothing observable may come between.
func (b *builder) isFolded(v ssa.Value) bool {
	folded, known := b.folded[v]
	if known {
		return folded
	}
	if base := constantBase(v); base != nil && b.fn != nil {
		users := *v.Referrers()
		folded = !slices.ContainsFunc(users, func(in ssa.Instruction) bool { return !b.accesses(in, v) }) &&
			(neverNil(v) || usedAtOnce(v))
	}
	b.folded[v] = folded
	return folded
}

// accesses reports whether in takes addr only as an address that may have an offset.
func (b *builder) accesses(in ssa.Instruction, addr ssa.Value) bool {
	switch in := in.(type) {
	case *ssa.UnOp:
		return in.Op == token.MUL
	case *ssa.Store:
		return in.Val != addr
	case *ssa.FieldAddr, *ssa.IndexAddr:
		return true
	case *ssa.Call:
		_, ok := b.atomicOp(in.Call.StaticCallee())
		return ok && !slices.Contains(in.Call.Args[1:], addr)
	}
	return false
}

// usedAtOnce reports whether v has a user in its block with no call or store before it.
func usedAtOnce(v ssa.Value) bool {
	def := v.(ssa.Instruction)
	rest := def.Block().Instrs
	for _, in := range rest[slices.Index(rest, def)+1:] {
		if slices.Contains(*v.Referrers(), in) {
			return true
		}
		switch in.(type) {
		case ssa.CallInstruction, *ssa.Store, *ssa.MapUpdate, *ssa.Send:
			return false
		}
	}
	return false
}

// address returns a register and an offset that add up to the pointer v.
func (b *builder) address(v ssa.Value) (reg, int64) {
	if !b.isFolded(v) {
		return b.use(v), 0
	}
	base, step := constantStep(v)
	r, offset := b.address(base)
	return r, offset + step
}

// pointer returns v in a register, having checked that it is not nil.
func (b *builder) pointer(v ssa.Value) reg {
	base, offset := b.address(v)
	if offset == 0 && neverNil(v) {
		return base
	}
	r := b.temp(1)
	b.emit(instr{Op: model.Offset, Dst: r, A: base, Imm: offset})
	return r
}

func (b *builder) lowerOffset(v ssa.Value) {
	if b.isFolded(v) {
		return
	}
	base, step := constantStep(v)
	r, offset := b.address(base)
	b.emit(instr{Op: model.Offset, Dst: b.def(v), A: r, Imm: offset + step})
}

// heldVariable returns the registers of the variable that addr points into, if it lives in them.
func (b *builder) heldVariable(addr ssa.Value) (regs span, offset int64, ok bool) {
	base, offset := root(addr)
	variable, ok := base.(*ssa.Alloc)
	if !ok {
		return span{}, 0, false
	}
	n := words(elem(variable.Type()))
	held, known := b.held[variable]
	if !known {
		held = n <= bulkWords && fitsRegisters(variable, 0)
		b.held[variable] = held
		if held {
			b.regs[variable] = b.fresh(n)
		}
	}
	return span{b.regs[variable], n}, offset, held
}

// fitsRegisters reports whether addr is only loaded from, or stored to in whole registers.
func fitsRegisters(addr ssa.Value, offset int64) bool {
	_, whole := addr.(*ssa.Alloc)
	for _, in := range *addr.Referrers() {
		switch in := in.(type) {
		case *ssa.UnOp:
		case *ssa.Store:
			if in.Val == addr || !whole && !wholeWords(offset, in.Val.Type()) {
				return false
			}
		case ssa.Value:
			if base, step := constantStep(in); base == nil || !fitsRegisters(in, offset+step) {
				return false
			}
		default:
			return false
		}
	}
	return true
}

func (b *builder) lowerAlloc(in *ssa.Alloc) {
	if regs, _, ok := b.heldVariable(in); !ok {
		b.allocate(b.def(in), elem(in.Type()))
	} else if in.Block().Index > 0 {
		b.zero(regs.first, regs.n)
	}
}

func (b *builder) allocate(dst reg, t types.Type) {
	b.emit(instr{Op: model.Alloc, Dst: dst, A: model.None, B: model.None, Type: b.typeOf(t)})
}

// spill returns a pointer to a new copy of v.
func (b *builder) spill(v ssa.Value) reg {
	p := b.temp(1)
	b.allocate(p, v.Type())
	b.store(p, 0, v.Type(), b.use(v))
	return p
}

func (b *builder) load(dst reg, t types.Type, p reg, offset int64) {
	if sizeOf(t) > 0 {
		b.emit(instr{Op: model.Load, Dst: dst, A: p, Imm: offset, Type: b.typeOf(t)})
	}
}

func (b *builder) store(p reg, offset int64, t types.Type, src reg) {
	if sizeOf(t) > 0 {
		b.emit(instr{Op: model.Store, A: p, Imm: offset, B: src, Type: b.typeOf(t)})
	}
}

// extract sets dst to the t that lies at offset, plus index elements, within src.
func (b *builder) extract(dst reg, t types.Type, src span, offset int64, index reg) {
	switch {
	case sizeOf(t) == 0:
	case index == model.None && wholeWords(offset, t):
		b.move(dst, src.first+reg(offset/wordSize), words(t))
	default:
		b.emit(instr{Op: model.Extract, Dst: dst, A: src.first, N: int32(src.n), B: index, Imm: offset, Type: b.typeOf(t)})
	}
}

func (b *builder) lowerLoad(in *ssa.UnOp) {
	t := in.Type()
	if regs, offset, ok := b.heldVariable(in.X); ok {
		if _, whole := in.X.(*ssa.Alloc); whole {
			b.move(b.def(in), regs.first, regs.n)
		} else {
			b.extract(b.def(in), t, regs, offset, model.None)
		}
		return
	}
	if sizeOf(t) == 0 || kindOf(t) == model.Array && len(*in.Referrers()) == 0 || isBulkCopy(in) {
		b.pointer(in.X)
		return
	}
	p, offset := b.address(in.X)
	b.site.Expr = b.text(position(in))
	b.load(b.def(in), t, p, offset)
}

// isBulkCopy reports whether v is a large load that only feeds the store right after it.
func isBulkCopy(v ssa.Value) bool {
	load, ok := v.(*ssa.UnOp)
	if !ok || load.Op != token.MUL || words(v.Type()) <= bulkWords || len(*v.Referrers()) != 1 {
		return false
	}
	store, ok := (*v.Referrers())[0].(*ssa.Store)
	return ok && store.Block() == load.Block() && usedAtOnce(v)
}

func (b *builder) lowerStore(in *ssa.Store) {
	t := elem(in.Addr.Type())
	if regs, offset, ok := b.heldVariable(in.Addr); ok {
		b.assign(regs.first+reg(offset/wordSize), in.Val)
		return
	}
	b.site.Expr = b.text(position(in))
	switch {
	case sizeOf(t) == 0:
		b.pointer(in.Addr)
	case words(t) > bulkWords && isZeroConst(in.Val):
		b.emit(instr{Op: model.Copy, A: b.pointer(in.Addr), B: b.number(0), C: b.number(sizeOf(t))})
	case isBulkCopy(in.Val):
		b.emit(instr{Op: model.Copy, A: b.pointer(in.Addr), B: b.pointer(in.Val.(*ssa.UnOp).X), C: b.number(sizeOf(t))})
	default:
		p, offset := b.address(in.Addr)
		b.store(p, offset, t, b.use(in.Val))
	}
}
