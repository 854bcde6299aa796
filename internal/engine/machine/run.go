package machine

import (
	"go/token"

	"github.com/casvet/casvet/internal/engine/model"
)

// maxSetupWork limits the instructions of a constructor or an initialiser.
const maxSetupWork = 30_000_000

// maxSetupThreads limits its goroutines, since every step looks at them all.
const maxSetupThreads = 2000

// A RunError says why a function did not return.
type RunError struct {
	Outcome Outcome // Panicked, Unsupported, or Blocked for a deadlock
	Reason  string
	Pos     token.Pos
}

func (e *RunError) Error() string {
	switch e.Outcome {
	case Panicked:
		return "panic: " + e.Reason
	case Unsupported:
		return "unsupported: " + e.Reason
	}
	return e.Reason
}

// Run runs f, which takes no arguments, and the goroutines that it starts on
// one fixed schedule. An error is a *RunError.
func Run(prog *model.Program, f *model.Func) error {
	m := NewWorld(prog).New()
	m.phase = constructing
	if err := m.run(f); err != nil {
		return err
	}
	return nil
}

// run runs f and, if it does not return, its fallback.
func (m *Machine) run(f *model.Func) *RunError {
	err := m.runOnce(f)
	if err != nil && f.Fallback != nil {
		m.Threads = nil
		m.Callers = 0
		return m.runOnce(f.Fallback)
	}
	return err
}

// runOnce gives f's goroutine a step, and the others one each whenever it has not returned.
func (m *Machine) runOnce(f *model.Func) *RunError {
	m.SetCallers(1)
	m.Threads[0].push(m.world.code(f))
	for work := 0; work < maxSetupWork; {
		moved := false
		for t := 0; t < len(m.Threads); t++ {
			if !m.Threads[t].Busy() {
				continue
			}
			outcome := m.Step(t)
			work += m.Last.Work
			switch {
			case outcome == Returned && t == 0:
				return nil
			case outcome > Blocked:
				return &RunError{outcome, m.Last.Reason, m.Last.Pos}
			}
			moved = moved || outcome != Blocked
		}
		if !moved {
			return &RunError{Blocked, "deadlock", m.Threads[0].userPos()}
		}
	}
	return &RunError{Unsupported, "a run beyond the limit on instructions", m.Threads[0].userPos()}
}

// Construct runs f, which returns a pointer, and returns a state with that
// root and no callers. The machine is nil if the pointer is.
func (w *World) Construct(f *model.Func) (*Machine, *RunError) {
	m := w.New()
	m.phase = constructing
	if err := m.run(f); err != nil {
		return nil, err
	}
	if m.Root = m.Last.Results[0]; m.Root == 0 {
		return nil, nil
	}
	m.SetCallers(0)
	if len(m.Threads) > maxStarted {
		return nil, &RunError{Unsupported, "more goroutines than the limit of 6", f.Pos}
	}
	if !w.Reductions.NoFreezing {
		m.freeze()
	}
	m.phase = searching
	m.Order(nil)
	m.Decode(m.Encode(nil, nil))
	return m, nil
}
