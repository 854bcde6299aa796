package stage

import "context"

// Instrumented code calls the functions in this file.

// Pass waits at a gate until it is the goroutine's turn.
func Pass(gate Gate) {
	var resume chan struct{}
	locked(func(_ *director, g *goroutine) {
		if g.hurry > 0 && gate != Finish && gate != Clock {
			g.hurry--
		} else {
			g.gate, g.spins, resume = gate, false, g.resume
		}
	})
	if resume != nil {
		<-resume
	}
}

// At passes a gate after an operation's last operand has been evaluated.
func At[T any](gate Gate, operand T) T {
	Pass(gate)
	return operand
}

// Read passes a gate and then reads a variable.
func Read[T any](gate Gate, variable *T) T {
	Pass(gate)
	return *variable
}

// Elements returns the address of each element of a slice.
func Elements[S ~[]T, T any](slice S) []*T {
	addresses := make([]*T, len(slice))
	for i := range slice {
		addresses[i] = &slice[i]
	}
	return addresses
}

// laps is not atomic, since that would order the goroutines and hide a race. A lost count does no harm.
var laps uint

const lapsPerGate = 256

// Lap starts each round of a loop, so that no loop runs for long without a gate.
//
//go:norace
func Lap() {
	if laps++; laps%lapsPerGate == 0 {
		Pass(Anywhere)
	}
}

// Case returns the channel of the index-th of n cases of a select, counted from 1,
// or nil if the select must take another. With a default, n is 0.
func Case[C any](gate Gate, index, n int, channel C) C {
	locked(func(d *director, g *goroutine) {
		if index == 1 {
			g.forced = d.caseFor(g, gate, n)
		}
		if g.forced != 0 && g.forced != index {
			channel = *new(C)
		}
	})
	return channel
}

func (d *director) caseFor(g *goroutine, gate Gate, n int) int {
	if d.explores() {
		return d.choose(g, n+1)
	}
	for i, step := range d.steps {
		// The step being played has passed its gate, unless g is still on its way there.
		if step.Goroutine == g.number && step.Gate == gate && !step.Inside && (i > 0 || !d.taken) {
			return step.Case
		}
	}
	return 0
}

// Select is a last case that is never ready: it passes the gate once all operands are evaluated.
func Select(gate Gate) chan struct{} {
	Pass(gate)
	return nil
}

// Context returns a context for one call.
func Context(cancellable bool) context.Context {
	if !cancellable {
		return context.Background()
	}
	ctx, cancel := context.WithCancel(context.Background())
	locked(func(_ *director, g *goroutine) { g.cancels = append(g.cancels, cancel) })
	return ctx
}
