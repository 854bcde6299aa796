package stage

import (
	"reflect"
	"slices"
)

// A watched is a shared variable of a client, whose changes make up what the client shows.
type watched struct {
	name     string
	variable reflect.Value
	value    string
}

// Watch comes before each write to one of a client's shared variables.
func Watch[T any](name string, variable *T) *T {
	locked(func(d *director, _ *goroutine) {
		v := reflect.ValueOf(variable)
		if variable != nil && !slices.ContainsFunc(d.watched, func(w watched) bool { return w.variable.Equal(v) }) {
			d.watched = append(d.watched, watched{name, v, describe(v.Elem(), 0)})
		}
	})
	return variable
}

// observe notes the variables that have changed.
func (d *director) observe() {
	for i, w := range d.watched {
		if value := describe(w.variable.Elem(), 0); value != w.value {
			d.watched[i].value = value
			d.outcome.Shown = append(d.outcome.Shown, w.name+" = "+value)
		}
	}
}

// Method starts each function of a client's object, and returns what ends it.
func Method() func() {
	Pass(Anywhere)
	locked(func(_ *director, g *goroutine) { g.depth++ })
	return func() { locked(func(_ *director, g *goroutine) { g.depth-- }) }
}

// Finishes ends what a client shows, if all its goroutines do.
const Finishes = "it finishes"

func (d *director) observeEnd() {
	if d.outcome.Calls[0].Ended && !slices.ContainsFunc(d.started, d.isAlive) {
		d.outcome.Shown = append(d.outcome.Shown, Finishes)
	}
}

func (d *director) isAlive(g *goroutine) bool { return d.byID[g.id] != nil }

// playAtomically runs the client under the requested choices of who moves next, with each
// call of the object as one move. It stops once the client strays from what it should show.
func (d *director) playAtomically() {
	main, want := d.byNumber[1], d.request.Show
	d.begin(main, 0)
	for range maxGates {
		if shown := d.outcome.Shown; len(shown) >= len(want) || !slices.Equal(shown, want[:len(shown)]) {
			return
		}
		ready := slices.DeleteFunc(append([]*goroutine{main}, d.started...), func(g *goroutine) bool { return !g.inCall() })
		if len(ready) == 0 {
			d.observeEnd()
			return
		}
		g := ready[d.pick(len(ready))]
		d.release(g)
		for n := 0; g.depth > 0 && g.inCall() && n < maxGates; n++ {
			d.release(g)
		}
		if g.depth > 0 {
			return // the call must wait, so it cannot be the next move
		}
	}
}
