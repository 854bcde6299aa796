// Package discipline finds the faults that a queue or a stack has with one goroutine.
// The specification shares those, being the same code.
//
// A type is a queue or a stack if it behaves as one: an op takes an item that the code
// only copies, another gives the first few back in one of the two orders, and then none.
package discipline

import (
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
)

// Limits on the runs tried. The items of one run must have a byte's worth of numbers.
const (
	everyOrder = 8 // calls, in every order
	maxFill    = 70
)

// A container is two calls that have been seen to keep a discipline.
type container struct {
	discipline trace.Discipline
	put, take  int
	known      int    // items with which it was seen to
	given      string // the result of a take that gives an item
	empty      string // and of one that has none, or "" if it waits
	// refuses says that put fails or waits when it is full. If not, it may be meant to drop items.
	refuses bool
}

// Check returns a search with a run, on one of the subjects, that breaks the discipline which the first
// of them shows; or nil. The subjects are builds of one object. It reports false if the World learned something.
func Check(subjects []search.Subject) (found *search.Search, ok bool) {
	defer func() {
		if signal := recover(); signal != nil {
			if _, interrupted := signal.(spec.Interrupt); !interrupted {
				panic(signal)
			}
		}
	}()
	for _, c := range containers(subjects[0]) {
		for i, subject := range subjects {
			if broken := c.broken(subject.Spec, i == 0); broken != nil {
				if found, ok = search.Recite(subject, broken.calls, broken.expected, c.discipline); found != nil || !ok {
					return found, ok
				}
			}
		}
	}
	return nil, true
}

func isPlain(c *workload.Call) bool {
	return c.Hold == plan.NoHold && !c.Hidden && !c.Setup && !c.Ends && !c.Unchecked && c.Once == "" && c.Deviation == 0 && !c.ReadOnly
}

func containers(subject search.Subject) (found []*container) {
	calls := subject.Workload.Calls
	for put := range calls {
		for take := range calls {
			p, t := &calls[put], &calls[take]
			// One goroutine makes all the calls, which two roles allow as well.
			if isPlain(p) && isPlain(t) && len(p.Params) == 1 && p.Fresh == 1 && len(t.Params) == 0 {
				if c := recognize(subject.Spec, put, take); c != nil {
					found = append(found, c)
				}
			}
		}
	}
	return found
}

func recognize(s *spec.Spec, put, take int) *container {
	for _, items := range []int{3, 2} {
		for _, d := range []trace.Discipline{trace.Queue, trace.Stack} {
			c := &container{discipline: d, put: put, take: take, known: items}
			if c.shows(s) {
				c.refuses = c.fill(start(s), maxFill).refused
				return c
			}
		}
	}
	return nil
}

// shows reports whether the known number of items go in and come out as they should, and no more.
func (c *container) shows(s *spec.Spec) bool {
	r := c.fill(start(s), c.known)
	if len(r.held) != c.known {
		return false
	}
	for range c.known + 1 {
		if r = c.taken(r); r.status != sound && r.status != waits {
			return false
		}
		if r.gave != none {
			c.given = r.result
		}
	}
	c.empty = r.result
	return true
}

// A status says how the latest call of a run went.
type status uint8

const (
	sound   status = iota
	waits          // rightly
	unknown        // it has several outcomes, or none that was explored
	wrong
)

const none = -1

// A run is calls made one at a time. Items are numbered by their puts, from 0.
type run struct {
	spec  *spec.Spec
	state *spec.State
	calls []int
	items []int // by payload of the state
	held  []int // what should come out, oldest first
	puts  int
	most  int // held at once

	status   status
	refused  bool
	result   string
	gave     int
	wanted   int
	expected machine.Description
}

func start(s *spec.Spec) run { return run{spec: s, state: s.Initial} }

// apply makes a call whose payload, if it has one, is the next item.
func (r run) apply(call int) (_ run, returned []int) {
	effect := r.spec.Apply(r.state, call)
	r.calls, r.status, r.result = append(slices.Clip(r.calls), call), sound, ""
	switch {
	case effect.Gap != nil || effect.Panics != "" || len(effect.Outcomes) > 1 || effect.Waits == (len(effect.Outcomes) == 1):
		r.status = unknown
		return r, nil
	case effect.Waits:
		r.status = waits
		return r, nil
	}
	o, known := effect.Outcomes[0], append(slices.Clip(r.items), r.puts)
	r.state, r.items, r.result = o.Next, nil, o.Result.Text
	for _, payload := range o.Carried {
		r.items = append(r.items, known[payload])
	}
	for _, payload := range o.Returned {
		returned = append(returned, known[payload])
	}
	if o.Next.Busy {
		r.status = unknown
	}
	return r, returned
}

func (r *run) failed() bool { return strings.HasPrefix(r.result, "true") }

func (c *container) putOne(r run) run {
	r, returned := r.apply(c.put)
	if len(returned) > 0 {
		r.status = unknown // it hands back what it displaces
	}
	if r.refused = r.status == waits || r.status == sound && r.failed(); r.status == sound && !r.refused {
		r.held = append(slices.Clip(r.held), r.puts)
	}
	r.puts, r.most = r.puts+1, max(r.most, len(r.held))
	return r
}

// fill puts items up to the first that is not accepted, which it leaves out.
func (c *container) fill(r run, items int) run {
	for range items {
		next := c.putOne(r)
		if next.status != sound || next.refused {
			r.refused = next.refused
			break
		}
		r = next
	}
	return r
}

func (c *container) taken(r run) run {
	r, returned := r.apply(c.take)
	r.gave, r.wanted, r.expected = none, none, machine.Description{Text: []byte(c.empty)}
	if r.status == unknown || len(returned) > 1 {
		r.status = unknown
		return r
	}
	if len(returned) == 1 {
		r.gave = returned[0]
	}
	if last := len(r.held) - 1; last >= 0 {
		if r.wanted = r.held[0]; c.discipline == trace.Queue {
			r.held = r.held[1:]
		} else {
			r.wanted, r.held = r.held[last], r.held[:last]
		}
		r.expected = machine.Description{Text: []byte(c.given), Payloads: []uint8{uint8(r.wanted)}}
	}
	if r.gave != r.wanted {
		r.status = wrong
	}
	return r
}

// broken returns a shortest run that plainly breaks the discipline, or nil.
func (c *container) broken(s *spec.Spec, usual bool) *run {
	for runs, n := []run{start(s)}, 0; n < everyOrder; n++ {
		var longer []run
		for _, r := range runs {
			if next := c.putOne(r); next.status == sound && !next.refused {
				longer = append(longer, next)
			}
			switch next := c.taken(r); {
			case next.status == sound && (next.gave != none || next.state != r.state):
				longer = append(longer, next)
			case next.status == wrong && c.isPlainFault(next, usual, false):
				return &next
			}
		}
		runs = longer
	}
	// Two laps of a larger ring, or the ends of a few segments.
	r := start(s)
	for range 2 {
		r = c.fill(r, maxFill)
		for first := true; len(r.held) > 0 && r.status == sound; first = false {
			if r = c.taken(r); r.status == wrong && c.isPlainFault(r, usual, !first) {
				return &r
			}
		}
		if r.status != sound {
			break
		}
	}
	return nil
}

// isPlainFault reports whether a take that went wrong cannot be how the container
// means to overflow, by dropping its oldest or newest items or by holding some apart.
func (c *container) isPlainFault(r run, usual, midway bool) bool {
	switch {
	case usual && r.most <= c.known, r.wanted == none:
		return true
	case c.comesLater(r):
		return false
	}
	return c.refuses || midway && r.gave != none
}

func (c *container) comesLater(r run) bool {
	wanted := r.wanted
	for range len(r.held) + 1 {
		if r = c.taken(r); r.gave == wanted {
			return true
		}
	}
	return false
}
