package machine

import (
	"go/token"

	"github.com/casvet/casvet/internal/engine/model"
)

// A Client says how to run a program that uses an object. Each of its visible
// accesses is a step of its own, and a step never spans two calls of the object.
type Client struct {
	Methods  map[token.Pos]bool // the object's functions, by Func.Pos
	Observed map[token.Pos]bool // the writes to the client's own shared variables
}

// An Observation is a write that changed one of a client's variables.
type Observation struct {
	Pos    token.Pos
	Offset int64 // within its object
	Value  string
}

// InMethod reports whether goroutine t is in a call of the client's object.
func (m *Machine) InMethod(t int) bool {
	for _, f := range m.Threads[t].frames {
		if m.world.Client.Methods[f.code.fn.Pos] {
			return true
		}
	}
	return false
}

// mustPause reports whether a client's step ends before the instruction.
func (m *Machine) mustPause(in *model.Instr, r []uint64) bool {
	if m.Last.Work == 1 || m.phase != searching || m.InMethod(m.step.index) {
		return false
	}
	if in.Op >= model.Call {
		return m.world.Client.Methods[m.callee(in, r).fn.Pos]
	}
	return m.world.Client.Observed[m.step.thread.top().site().Pos]
}

// observe notes that the running instruction is about to write value at p.
func (m *Machine) observe(p uint64, t *model.Type, value []uint64) {
	pos := m.step.thread.top().site().Pos
	if m.phase != searching || !m.world.Client.Observed[pos] {
		return
	}
	var before, after Description
	m.Describe(&before, []*model.Type{t}, m.Peek(p, t))
	m.Describe(&after, []*model.Type{t}, value)
	if m.step.synced = true; string(before.Text) != string(after.Text) {
		m.Last.Observed = &Observation{pos, int64(offsetOf(p)), string(after.Text[:len(after.Text)-1])}
	}
}
