package machine

import (
	"go/token"

	"github.com/casvet/casvet/internal/engine/model"
)

// Limits on one step. Pausing in a long loop is just one more place to switch,
// and lets the search see that a loop with no shared access goes round.
const (
	maxLaps    = 256
	maxWork    = 2_000_000
	maxFrames  = 400
	maxStarted = 6 // goroutines that an object may have running
)

// stepState is what the machine tracks during one step.
type stepState struct {
	index    int
	thread   *Thread
	solo     bool
	synced   bool // the step has had its synchronising operation
	seen     bool // the latest access was visible to others
	sections int
	laps     int
}

// faulted is the outcome of a run that a fault interrupted; the step goes on.
const faulted = NeedsWorld + 1

// Step runs one step of goroutine t, which must be busy.
func (m *Machine) Step(t int) Outcome {
	m.Last = Report{Accesses: m.Last.Accesses[:0], Results: m.Last.Results[:0], Swaps: m.Last.Swaps[:0]}
	m.choices.next = 0
	return m.stepOn(t)
}

func (m *Machine) stepOn(t int) Outcome {
	m.step = stepState{index: t, thread: m.edit(t), solo: m.phase != searching || m.Solo && m.alone(t) || m.world.Coarse && t >= m.Callers}
	m.scratch = m.scratch[:0]
	outcome, fault := m.guarded(nil)
	for outcome == faulted {
		outcome, fault = m.guarded(&fault)
	}
	m.FailCAS = false
	if m.Last.LostCAS {
		m.step.thread.flags &^= cutRounds
	}
	return outcome
}

func (m *Machine) alone(t int) bool {
	for other := range m.Threads {
		if other != t && m.Threads[other].Busy() {
			return false
		}
	}
	return true
}

// guarded runs until the step ends. Code deep in an instruction ends it early
// by panicking with an Outcome or a model.Fault.
func (m *Machine) guarded(raise *model.Fault) (outcome Outcome, fault model.Fault) {
	defer func() {
		switch signal := recover().(type) {
		case nil:
		case Outcome:
			outcome = signal
		case model.Fault:
			outcome, fault = faulted, signal
		default:
			panic(signal)
		}
	}()
	if raise != nil {
		m.step.thread.push(m.world.fault(*raise))
	}
	return m.execute(), 0
}

func (m *Machine) unsupported(what string) {
	m.Last.Reason, m.Last.Pos = what, m.step.thread.userPos()
	panic(Unsupported)
}

// userPos returns the position of the innermost instruction in user code.
func (t *Thread) userPos() token.Pos {
	for i := len(t.frames) - 1; i >= 0; i-- {
		if f := &t.frames[i]; f.code.user && f.site().Pos.IsValid() {
			return f.site().Pos
		}
	}
	return token.NoPos
}

// inspect is called when the program looks at the bits of w. Those of a payload
// or an address are not the real ones.
func (m *Machine) inspect(w uint64, what string) {
	if IsPayload(w) && m.Payloads > 0 {
		m.world.change()
		m.world.inspected[payloadClass(w)] = true
		panic(Learned)
	}
	if m.object(w) != nil {
		m.unsupported(what)
	}
}

// lap counts a backward jump and reports whether the step may take it.
func (m *Machine) lap() bool {
	s := &m.step
	s.laps++
	return s.laps == 1 || s.sections > 0 || s.laps <= maxLaps && m.choices.next == 0
}

// execute is the interpreter's loop. An instruction that must wait for the next
// step returns before it has any effect.
func (m *Machine) execute() Outcome {
	th, glides := m.step.thread, m.mayGlide()
frames:
	for {
		f := th.top()
		code, r := f.code.body.Code, th.regs[f.base:]
		if m.Last.Work > maxWork {
			m.unsupported("a step beyond the limit on instructions")
		}
		for ; ; f.pc++ {
			if glides && f.code.quick[f.pc].op != quickNone {
				m.glide(th)
				f = th.top()
				code, r = f.code.body.Code, th.regs[f.base:]
			}
			in := &code[f.pc]
			m.Last.Work++
			switch in.Op {
			case model.Const:
				r[in.Dst] = uint64(in.Imm)
			case model.Literal:
				r[in.Dst], r[in.Dst+1] = m.world.literal(in.Text), uint64(len(in.Text))
			case model.Address:
				r[in.Dst] = m.address(in.Global)
			case model.Closure:
				r[in.Dst] = m.world.closure(in.Func)
			case model.Move:
				if in.N == 1 {
					r[in.Dst] = r[in.A]
				} else {
					copy(r[in.Dst:][:in.N], r[in.A:])
				}
			case model.Extract:
				offset := in.Imm
				if in.B != model.None {
					offset += int64(r[in.B]) * in.Type.Size
				}
				extract(r[in.Dst:], r[in.A:], offset, in.Type)

			case model.Add, model.Sub, model.Mul, model.Div, model.Rem,
				model.And, model.Or, model.Xor, model.AndNot, model.Shl, model.Shr:
				r[in.Dst] = m.arithmetic(in.Op, in.Kind, r[in.A], r[in.B])
			case model.Eq, model.Ne, model.Lt, model.Le:
				holds := m.comparison(in, r)
				if m.phase == rehearsing {
					m.decide(holds, gap(in.Kind, r[in.A], r[in.B]))
				}
				r[in.Dst] = truth(holds)
			case model.Neg:
				r[in.Dst] = m.negate(in.Kind, r[in.A])
			case model.Not:
				r[in.Dst] = r[in.A] ^ 1
			case model.Equal:
				r[in.Dst] = truth(m.order(in.Type, r[in.A:], r[in.B:]) == 0)
			case model.Convert:
				r[in.Dst] = m.convert(model.Kind(in.Imm), in.Kind, r[in.A])
			case model.Math:
				r[in.Dst] = m.math(in.Text, r[in.A])
			case model.Implements:
				r[in.Dst] = truth(r[in.A] != 0 && m.world.implemented(m.typeOf(r[in.A]), in.Type))

			case model.Alloc:
				r[in.Dst] = m.alloc(in, r)
			case model.Offset:
				if r[in.A] == 0 {
					panic(model.NilDereference)
				}
				r[in.Dst] = r[in.A] + uint64(in.Imm)
			case model.Index:
				r[in.Dst] = r[in.A] + m.number(r[in.B])*uint64(in.Imm)
			case model.Check:
				if a, b := m.number(r[in.A]), m.number(r[in.B]); a > b || a == b && in.N == 0 {
					panic(model.Fault(in.Imm))
				}
			case model.Load, model.Store:
				if !m.plain(in, r) {
					return Stepped
				}
			case model.Copy:
				if !m.copyBytes(r[in.A], r[in.B], int64(m.number(r[in.C]))) {
					return Stepped
				}
			case model.SizeOf:
				r[in.Dst] = uint64(m.typeOf(r[in.A]).Size)
			case model.Compare:
				if !m.compare(in, r) {
					return Stepped
				}

			case model.AtomicLoad, model.AtomicStore, model.AtomicSwap,
				model.AtomicAdd, model.AtomicAnd, model.AtomicOr, model.CAS:
				if !m.atomic(in, r) {
					return Stepped
				}
			case model.Await:
				if !m.await(in, r) {
					return m.stall()
				}
			case model.Enter:
				if !m.beginSection(r, in) {
					return Stepped
				}
			case model.Leave:
				m.step.sections--
			case model.MakeChan:
				r[in.Dst] = m.makeChan(in.Type, m.number(r[in.A]))
			case model.Select:
				if outcome, done := m.communicate(in, r); !done {
					return outcome
				}
				if in.N == 1 {
					th.flags &^= cutRounds
				}
			case model.Close:
				if !m.closeChan(r[in.A]) {
					return Stepped
				}
			case model.Go:
				if !m.synchronize() {
					return Stepped
				}
				m.spawn(in, r)
				th = m.step.thread

			case model.Choose:
				r[in.Dst] = m.picked(uint64(m.choose(int(min(m.number(r[in.A]), maxArity+1)))))
			case model.Random:
				r[in.Dst] = m.picked(m.draw(th))
			case model.Native:
				if !m.native(in, r) {
					return Stepped
				}
			case model.Outside:
				r[in.Dst] = m.outcome(in.Cut)
			case model.Built:
				r[in.Dst] = truth(m.phase == searching || m.phase == rehearsing)
			case model.Clock:
				m.Last.Lucky = true
				if in.N == 1 {
					th.flags |= timedOut
				}

			case model.Jump, model.Branch:
				to := int32(in.Imm)
				if in.Op == model.Branch && r[in.A] == 0 {
					to = in.N
				}
				if m.phase == rehearsing && in.Op == model.Branch {
					m.decide(r[in.A] != 0, 0)
				}
				if to > f.pc {
					f.pc = to - 1
					continue
				}
				if !m.lap() {
					return Stepped
				}
				f.pc = to
				continue frames
			case model.Call, model.CallValue, model.CallMethod:
				if m.world.Client != nil && m.mustPause(in, r) {
					return Stepped
				}
				m.call(in, r)
				continue frames
			case model.Return:
				if m.leave(in, r) {
					return Returned
				}
				continue frames
			case model.Panic:
				if !m.raise(r[in.A], r[in.A+1]) {
					return Panicked
				}
				continue frames
			case model.Recover:
				r[in.Dst], r[in.Dst+1] = th.recover()
			case model.Resume:
				if inFlight := [model.PanicRegs]uint64(r[f.code.body.Panic:]); inFlight[0] != 0 {
					th.pop()
					if !m.unwind(inFlight) {
						return Panicked
					}
					continue frames
				}
			case model.Fatal:
				m.fatal(in.Text)
				return Panicked
			case model.Unsupported:
				m.unsupported(in.Text)
			}
		}
	}
}

// stall ends a step at an operation that cannot run now.
func (m *Machine) stall() Outcome {
	if m.Last.Work > 1 {
		return Stepped
	}
	return Blocked
}

// plain runs a Load or a Store. It reports false if the step must end first.
func (m *Machine) plain(in *model.Instr, r []uint64) bool {
	p, t := r[in.A]+uint64(in.Imm), in.Type
	if t.Size == 0 && r[in.A] != 0 {
		return true
	}
	o := m.locate(p, t.Size)
	mode := plainRead
	if in.Op == model.Store {
		mode = plainWrite
	}
	watched := mode == plainWrite && m.world.Client != nil
	if watched && m.mustPause(in, r) {
		return false
	}
	if !m.enter(o, p, t.Size, mode) {
		return false
	}
	if watched {
		m.observe(p, t, r[in.B:])
	}
	if m.Watcher != nil {
		m.watchPlain(in, p, r)
	}
	if mode == plainRead {
		m.load(r[in.Dst:], o, p, t)
	} else {
		m.store(o, p, t.Size, r[in.B:])
	}
	return true
}

func (m *Machine) alloc(in *model.Instr, r []uint64) uint64 {
	t, count := in.Type, uint64(1)
	if t == nil {
		t = m.typeOf(r[in.B])
	}
	if in.A != model.None {
		count = m.number(r[in.A])
	}
	if t.Size > 0 && count > maxFrozenBytes {
		return m.allocate(t, -1)
	}
	return m.allocate(t, int64(count)*t.Size)
}

func (m *Machine) typeOf(id uint64) *model.Type {
	types := m.world.Program.Types
	if id == 0 || id >= uint64(len(types)) {
		m.unsupported("an interface value made by an unsafe conversion")
	}
	return types[id]
}
