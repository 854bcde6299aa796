package model

// Reads calls visit for each run of n registers that the instruction reads.
func (in *Instr) Reads(visit func(first Reg, n int)) {
	each := func(n int, regs ...Reg) {
		for _, r := range regs {
			if r != None {
				visit(r, n)
			}
		}
	}
	switch in.Op {
	case Move:
		visit(in.A, int(in.N))
	case Extract:
		if in.B != None {
			visit(in.A, int(in.N))
			visit(in.B, 1)
		} else if in.Type.Size > 0 {
			first, last := in.Imm/8, (in.Imm+in.Type.Size-1)/8
			visit(in.A+Reg(first), int(last-first+1))
		}
	case Add, Sub, Mul, Div, Rem, And, Or, Xor, AndNot, Shl, Shr, Index, Check:
		each(1, in.A, in.B)
	case Eq, Ne, Lt, Le:
		if in.Kind == String {
			each(2, in.A, in.B)
		} else {
			each(1, in.A, in.B)
		}
	case Equal:
		each(in.Type.Words(), in.A, in.B)
	case Neg, Not, Convert, Math, Implements, Offset, Load, SizeOf, AtomicLoad,
		Enter, MakeChan, Close, Choose, Branch, CallValue:
		each(1, in.A)
	case Alloc:
		each(1, in.A)
		if in.Type == nil {
			visit(in.B, 1)
		}
	case Store, AtomicStore, AtomicSwap, AtomicAdd, AtomicAnd, AtomicOr:
		visit(in.A, 1)
		visit(in.B, in.Type.Words())
	case CAS:
		visit(in.A, 1)
		each(in.Type.Words(), in.B, in.C)
	case Copy, Compare, Await:
		each(1, in.A, in.B, in.C)
	case Select:
		for _, c := range in.Cases {
			visit(c.Chan, 1)
			if c.Send {
				each(c.Words, c.Value)
			}
		}
	case CallMethod, Panic:
		visit(in.A, 2)
	}
	each(1, in.Args...)
}

// Writes calls visit for each run of n registers that the instruction sets.
func (in *Instr) Writes(visit func(first Reg, n int)) {
	n := 1
	switch in.Op {
	case Check, Store, Copy, AtomicStore, Await, Enter, Leave, Close, Go, Clock,
		Jump, Branch, Return, Panic, Resume, Fatal, Unsupported:
		return
	case Literal, Recover:
		n = 2
	case Move, Native, Call, CallValue, CallMethod:
		n = int(in.N)
	case Extract, Load, AtomicLoad, AtomicSwap:
		n = in.Type.Words()
	case Select:
		n = 2
		for _, c := range in.Cases {
			if !c.Send && c.Value != None {
				visit(c.Value, c.Words)
			}
		}
	}
	visit(in.Dst, n)
}
