package machine

import (
	"github.com/casvet/casvet/internal/engine/model"
)

// The first word of a panic in flight.
const (
	runtimePanic = 1 + iota
	deliberatePanic
)

func (m *Machine) call(in *model.Instr, r []uint64) {
	th := m.step.thread
	callee := m.callee(in, r)
	if len(th.frames) >= maxFrames {
		m.unsupported("recursion beyond the limit on depth")
	}
	// If push moves the registers, r still holds their values.
	regs := th.push(callee)
	switch in.Op {
	case model.CallValue:
		if closure := callee.body.Closure; closure != model.None {
			regs[closure] = r[in.A]
		}
	case model.CallMethod:
		regs[0], regs = r[in.A+1], regs[1:]
	}
	if len(in.Args) > len(regs) {
		th.pop()
		m.unsupported("a call through a function of another type")
	}
	for i, arg := range in.Args {
		regs[i] = r[arg]
	}
}

func (m *Machine) callee(in *model.Instr, r []uint64) *code {
	w := m.world
	switch in.Op {
	case model.CallValue:
		id := m.word(m.locate(r[in.A], 8), r[in.A])
		if id == 0 || id >= uint64(len(w.Program.Funcs)) {
			m.unsupported("a func value made by an unsafe conversion")
		}
		return w.code(w.Program.Funcs[id])
	case model.CallMethod:
		if r[in.A] == 0 {
			panic(model.NilDereference)
		}
		t := m.typeOf(r[in.A])
		c := w.method(t, in.Text)
		if c == nil {
			m.unsupported("the method " + in.Text + " of " + t.Name)
		}
		return c
	}
	return w.code(in.Func)
}

// leave runs a Return and reports whether the goroutine has nothing left to run.
func (m *Machine) leave(in *model.Instr, r []uint64) bool {
	th := m.step.thread
	if (m.Points != nil || m.Watcher != nil) && th.inMethodBody() {
		m.Last.Exit, m.Last.Exited = th.top().site().Pos, true
	}
	if client := m.world.Client; client != nil && client.Methods[th.top().code.fn.Pos] {
		m.step.synced = true
	}
	th.pop()
	if !th.Busy() {
		for _, arg := range in.Args {
			m.Last.Results = append(m.Last.Results, r[arg])
		}
		m.Last.TimedOut = th.flags&timedOut != 0
		m.Last.flags, th.flags = th.flags, 0
		return true
	}
	f := th.top()
	if call := f.instr(); call.N > 0 {
		results := th.regs[f.base:][call.Dst:][:call.N]
		for i := range min(len(results), len(in.Args)) {
			results[i] = r[in.Args[i]]
		}
	}
	f.pc++
	return false
}

// inMethodBody reports whether the top frame is the outermost one in user code.
func (t *Thread) inMethodBody() bool {
	for i := range t.frames {
		if t.frames[i].code.user {
			return i == len(t.frames)-1
		}
	}
	return false
}

// raise starts a panic and reports whether a frame takes it.
func (m *Machine) raise(typeID, data uint64) bool {
	th := m.step.thread
	inFlight := [model.PanicRegs]uint64{runtimePanic, typeID, data}
	if th.top().code.fn.Origin == model.User {
		inFlight[0] = deliberatePanic
	}
	m.Last.Pos = th.userPos()
	m.watch(Action{Op: model.Panic})
	return m.unwind(inFlight)
}

func (m *Machine) unwind(inFlight [model.PanicRegs]uint64) bool {
	for th := m.step.thread; th.Busy(); th.pop() {
		if f := th.top(); f.code.body.Landing != 0 {
			copy(th.regs[f.base:][f.code.body.Panic:], inFlight[:])
			f.pc = int32(f.code.body.Landing)
			return true
		}
	}
	m.Last.Deliberate = inFlight[0] == deliberatePanic
	m.Last.Reason = m.panicText(inFlight[1], inFlight[2])
	return false
}

func (m *Machine) fatal(why string) {
	m.Last.Reason, m.Last.Pos = why, m.step.thread.userPos()
	m.watch(Action{Op: model.Panic})
}

// recover stops the panic of the frame that deferred the running function.
func (t *Thread) recover() (typeID, data uint64) {
	for i := len(t.frames) - 2; i >= 0; i-- {
		f := &t.frames[i]
		if f.instr().Deferred && f.code.body.Landing != 0 {
			inFlight := t.regs[f.base:][f.code.body.Panic:]
			if inFlight[0] == 0 {
				break
			}
			inFlight[0] = 0
			return inFlight[1], inFlight[2]
		}
		if !f.code.fn.Wrapper {
			break
		}
	}
	return 0, 0
}

// spawn runs a Go instruction, reusing the place of a goroutine that has ended.
func (m *Machine) spawn(in *model.Instr, r []uint64) {
	callee := m.world.code(in.Func)
	t := m.Callers
	for t < len(m.Threads) && m.Threads[t].Busy() {
		t++
	}
	switch {
	case m.phase == initializing:
		return // the model is a run in which that goroutine has yet to do anything
	case m.phase == searching && t-m.Callers >= maxStarted:
		m.Last.Limit = true
		m.unsupported("more goroutines than the limit of 6")
	case t >= maxSetupThreads:
		m.unsupported("more goroutines than the limit of 2000 in set-up")
	case t == len(m.Threads):
		m.resize(t + 1)
		m.step.thread = &m.Threads[m.step.index]
	}
	th := m.edit(t)
	th.reset()
	regs := th.push(callee)
	for i, arg := range in.Args {
		regs[i] = r[arg]
		m.share(r[arg])
	}
	m.step.solo, m.Last.Spawned = m.phase != searching, true
	m.watch(Action{Op: model.Go, Choice: t})
}
