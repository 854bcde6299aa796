package machine

import "github.com/casvet/casvet/internal/engine/model"

// A quick is an instruction in the form that glide reads: a fifth of the size, and specialised by kind.
type quick struct {
	op        quickOp
	kind      model.Kind
	dst, a, b model.Reg
	imm       int64
}

type quickOp uint8

const (
	quickNone quickOp = iota // only execute can run it
	quickConst
	quickMove
	quickAdd
	quickSub
	quickMul
	quickAnd
	quickOr
	quickXor
	quickShl
	quickShr // unsigned
	quickEq
	quickNe
	quickLt // imm is what makes unsigned numbers compare as the kind does
	quickLe
	quickNot
	quickWrap
	quickOffset
	quickIndex
	quickCheck // imm is 1 if equal numbers pass
	quickLoad  // of one whole word
	quickStore
	quickJump
	quickBranch // to imm if a, else to b
	quickCall
	quickReturn
)

var quickOnIntegers = map[model.Op]quickOp{
	model.Add: quickAdd, model.Sub: quickSub, model.Mul: quickMul, model.And: quickAnd, model.Or: quickOr,
	model.Xor: quickXor, model.Shl: quickShl, model.Shr: quickShr, model.Lt: quickLt, model.Le: quickLe,
}

var quickOnAnything = map[model.Op]quickOp{
	model.Const: quickConst, model.Not: quickNot, model.Offset: quickOffset, model.Index: quickIndex,
	model.Jump: quickJump, model.Call: quickCall, model.Return: quickReturn,
}

func quicken(in *model.Instr) quick {
	q := quick{quickOnAnything[in.Op], in.Kind, in.Dst, in.A, in.B, in.Imm}
	integer := in.Kind <= model.Uint8
	switch op := in.Op; {
	case integer && quickOnIntegers[op] != quickNone && (op != model.Shr || !in.Kind.Signed()):
		if q.op, q.imm = quickOnIntegers[op], 0; in.Kind.Signed() {
			q.imm = -1 << 63
		}
	case op == model.Eq && in.Kind.Scalar() && !in.Kind.Float():
		q.op = quickEq
	case op == model.Ne && in.Kind.Scalar() && !in.Kind.Float():
		q.op = quickNe
	case op == model.Move && in.N == 1:
		q.op = quickMove
	case op == model.Convert && integer && model.Kind(in.Imm) <= model.Uint8:
		q.op = quickWrap
	case op == model.Check:
		q.op, q.imm = quickCheck, int64(in.N)
	case op == model.Branch:
		q.op, q.b = quickBranch, model.Reg(in.N)
	case op == model.Load && in.Type.Size == 8:
		q.op = quickLoad
	case op == model.Store && in.Type.Size == 8:
		q.op = quickStore
	}
	return q
}

// mayGlide reports whether nothing needs to hear of the instructions that glide runs.
func (m *Machine) mayGlide() bool {
	w := m.world
	return m.Watcher == nil && m.phase != rehearsing && w.Client == nil && !w.Reductions.NoMerging
}

// glide runs the goroutine's private work, just as execute would, up to an instruction
// that is rare, or that may fault, end the step or be seen by another goroutine.
func (m *Machine) glide(th *Thread) {
	f := th.top()
	code, r, pc, work := f.code.quick, th.regs[f.base:], f.pc, m.Last.Work
run:
	for ; ; pc, work = pc+1, work+1 {
		q := &code[pc]
		switch q.op {
		case quickConst:
			r[q.dst] = uint64(q.imm)
		case quickMove:
			r[q.dst] = r[q.a]
		case quickNot:
			r[q.dst] = r[q.a] ^ 1
		case quickAdd, quickSub, quickMul, quickAnd, quickOr, quickXor, quickShl, quickShr:
			a, b := r[q.a], r[q.b]
			if tagged(a) || tagged(b) {
				break run
			}
			switch q.op {
			case quickAdd:
				a += b
			case quickSub:
				a -= b
			case quickMul:
				a *= b
			case quickAnd:
				a &= b
			case quickOr:
				a |= b
			case quickXor:
				a ^= b
			case quickShl:
				a <<= b
			default:
				a >>= b
			}
			if q.kind > model.Uint64 {
				a = q.kind.Wrap(a)
			}
			r[q.dst] = a
		case quickEq, quickNe:
			a, b := r[q.a], r[q.b]
			if a != 0 && b != 0 && (IsPayload(a) || IsPayload(b) || a == b && a>>16 != 0 && !isPointer(a)) {
				break run
			}
			r[q.dst] = truth((a == b) == (q.op == quickEq))
		case quickLt, quickLe:
			a, b := r[q.a], r[q.b]
			if tagged(a) || tagged(b) {
				break run
			}
			r[q.dst] = truth(a^uint64(q.imm) < b^uint64(q.imm) || a == b && q.op == quickLe)
		case quickWrap:
			if tagged(r[q.a]) {
				break run
			}
			r[q.dst] = q.kind.Wrap(r[q.a])
		case quickOffset:
			if r[q.a] == 0 {
				break run
			}
			r[q.dst] = r[q.a] + uint64(q.imm)
		case quickIndex:
			if tagged(r[q.b]) {
				break run
			}
			r[q.dst] = r[q.a] + r[q.b]*uint64(q.imm)
		case quickCheck:
			if a, b := r[q.a], r[q.b]; a >= b+uint64(q.imm) || tagged(b) || tagged(a) {
				break run
			}
		case quickLoad:
			p := r[q.a] + uint64(q.imm)
			o := m.object(p)
			if o == nil || p&7 != 0 || offsetOf(p)+8 > o.size || o.shared && !m.isConstant(o, p) || m.hasTallies(o) {
				break run
			}
			r[q.dst] = m.word(o, p)
		case quickStore:
			p := r[q.a] + uint64(q.imm)
			if !m.isDynamic(p) {
				break run
			}
			o := &m.objects[objectID(p)]
			if o.shared || p&7 != 0 || offsetOf(p)+8 > o.size || m.hasTallies(o) {
				break run
			}
			m.words[o.start+offsetOf(p)/8] = r[q.b]
		case quickJump, quickBranch:
			to := int32(q.imm)
			if q.op == quickBranch && r[q.a] == 0 {
				to = int32(q.b)
			}
			if to <= pc {
				if m.step.laps >= maxLaps || m.choices.next != 0 || work > maxWork {
					break run
				}
				m.step.laps++
			}
			pc = to - 1
		case quickCall:
			in := &f.code.body.Code[pc]
			codes := m.world.codes
			if in.Func.ID >= len(codes) || len(th.frames) >= maxFrames || work > maxWork {
				break run
			}
			callee := codes[in.Func.ID]
			if callee == nil || len(in.Args) > callee.body.Regs {
				break run
			}
			f.pc = pc
			regs := th.push(callee)
			for i, arg := range in.Args {
				regs[i] = r[arg]
			}
			f, code, r, pc = th.top(), callee.quick, regs, -1
		case quickReturn:

			if len(th.frames) == 1 || m.Points != nil && th.inMethodBody() {
				break run
			}
			args := f.code.body.Code[pc].Args
			th.pop()
			f = th.top()
			regs, call := th.regs[f.base:], f.instr()
			for i := range min(int(call.N), len(args)) {
				regs[int(call.Dst)+i] = r[args[i]]
			}
			code, r, pc = f.code.quick, regs, f.pc
		default:
			break run
		}
	}
	f.pc, m.Last.Work = pc, work
}

func (m *Machine) hasTallies(o *object) bool { return maskOf(m.world.outside.tallies, o.typeID) != 0 }

// isConstant reports whether no step has been seen to write the word at p of a shared object.
func (m *Machine) isConstant(o *object, p uint64) bool {
	mutable := maskOf(m.world.mutable, o.typeID)
	return o.typeID != chanTypeID && (mutable == 0 || o.wordBits(p, 8)&mutable == 0)
}
