package spec

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/workload"
)

// Limits on one call that runs alone.
const (
	maxStates = 2000
	maxWork   = 5_000_000
)

// stateWork is what handling a state costs apart from its size, in instructions.
const stateWork = 100

// An exploration follows one call through its choices, and through its
// interleavings with goroutines that the object started.
type exploration struct {
	*Spec
	call   *workload.Call
	effect *Effect
	keep   []uint8 // makes Encode leave payload numbers alone

	queue []string
	index map[string]int
	from  [][]int // predecessors
	ends  []int   // states in which the call can end
}

func (s *Spec) explore(state *State, call *workload.Call) *Effect {
	x := &exploration{Spec: s, call: call, effect: &Effect{}, index: map[string]int{}}
	m := s.machine
	m.Decode([]byte(state.data))
	call.Start(m, 0, call.Spec, nil)
	for number := range m.Payloads {
		x.keep = append(x.keep, uint8(number))
	}
	x.reach()
	for i := 0; i < len(x.queue); i++ {
		if len(x.queue) > maxStates || x.effect.Work > maxWork {
			x.effect.Gap, x.effect.TooLong = tooLong(call), true
			return x.effect
		}
		if i > 0 {
			m.Decode([]byte(x.queue[i]))
		}
		x.expand(i)
	}
	x.effect.Waits = x.canBeTrapped()
	return x.effect
}

func tooLong(call *workload.Call) *Gap {
	return &Gap{"a call that runs alone for longer than the limit", call.Pos}
}

// reach returns the index of the machine's state, queueing it if it is new.
func (x *exploration) reach() int {
	x.machine.Order(nil)
	x.buffer = x.machine.Encode(x.buffer[:0], x.keep)
	i, ok := x.index[string(x.buffer)]
	if !ok {
		data := string(x.buffer)
		i = len(x.queue)
		x.index[data], x.queue, x.from = i, append(x.queue, data), append(x.from, nil)
	}
	x.effect.Work += stateWork + len(x.buffer)
	return i
}

func (x *exploration) expand(i int) {
	m := x.machine
	m.Save()
	for t := range len(m.Threads) {
		m.SetChoices(nil)
		for more := m.Threads[t].Busy(); more; more = m.NextChoices() && x.effect.Work <= maxWork {
			outcome := m.Step(t)
			x.effect.Work += m.Work()
			x.follow(i, t, outcome)
			m.Restore()
		}
	}
}

func (x *exploration) follow(i, t int, outcome machine.Outcome) {
	m := x.machine
	switch {
	case outcome == machine.Blocked:
		return
	case outcome == machine.Stepped || outcome == machine.Returned && t > 0:
		next := x.reach()
		x.from[next] = append(x.from[next], i)
		return
	case outcome == machine.Returned:
		var d machine.Description
		m.Describe(&d, x.call.Spec.Results(), m.Last.Results)
		next := x.intern()
		x.effect.Work += len(next.data) + len(x.effect.Outcomes)
		x.effect.add(Outcome{next, slices.Clone(m.PayloadOrder()), x.Result(string(d.Text)), d.Payloads})
	case outcome == machine.Panicked:
		x.effect.Panics = "panic: " + m.Last.Reason
	case outcome == machine.Unsupported:
		x.effect.Gap = &Gap{m.Last.Reason, m.Last.Pos}
	default:
		panic(Interrupt(outcome))
	}
	x.ends = append(x.ends, i)
}

// canBeTrapped reports whether the call can reach a state from which it cannot end.
func (x *exploration) canBeTrapped() bool {
	canEnd := make([]bool, len(x.queue))
	for work := x.ends; len(work) > 0; {
		i := work[len(work)-1]
		if work = work[:len(work)-1]; !canEnd[i] {
			canEnd[i] = true
			work = append(work, x.from[i]...)
		}
	}
	return slices.Contains(canEnd, false)
}
