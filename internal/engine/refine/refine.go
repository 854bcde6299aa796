// Package refine checks contextual trace refinement for one client: every
// sequence of values that its shared variables can take with the real object
// must be possible with the atomic one, whose calls each run as a single step
// and wait until they can. How the client ends, or fails to, is part of the sequence.
package refine

import (
	"encoding/binary"
	"go/token"
	"maps"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/spec"
)

// A Client is a function without parameters that uses an object.
type Client struct {
	Func    *model.Func
	Methods map[token.Pos]bool // the object's functions, by Func.Pos
	// Writes names the variable that each observed write changes.
	Writes map[token.Pos]string
}

// Options configure a check.
type Options struct {
	States         int // the budget for each of the two programs
	StrongFairness bool
}

// How a sequence ends.
const (
	finishes = "finishes"
	diverges = "never finishes"
	panics   = "panics"
)

// A Pair is a client explored with the real object and with the atomic one.
type Pair struct{ real, atomic *system }

// Explore explores both programs in full, or says why it could not.
func Explore(prog *model.Program, client Client, options Options) (*Pair, *spec.Gap) {
	world := machine.NewWorld(prog)
	world.Client = &machine.Client{Methods: client.Methods, Observed: map[token.Pos]bool{}}
	for pos := range client.Writes {
		world.Client.Observed[pos] = true
	}
	// Each attempt that is cut short has taught the World about one more word.
	for {
		p := &Pair{newSystem(world, client, options, false), newSystem(world, client, options, true)}
		outcome := p.real.explore()
		if outcome == machine.Stepped {
			outcome = p.atomic.explore()
		}
		switch {
		case outcome == machine.Stepped:
			return p, nil
		case outcome == machine.Learned:
		case p.real.gap != nil:
			return nil, p.real.gap
		default:
			return nil, p.atomic.gap
		}
	}
}

// A visit pairs a real state with the atomic states that show the same sequence.
type visit struct {
	state  int32
	atomic []int32
	from   *visit
	edge   *edge
}

// Counterexample returns the shortest run that the atomic object rules out, if
// there is one, or says why it could not tell.
func (p *Pair) Counterexample() (*Run, *spec.Gap) {
	seen, spent := map[string]bool{}, 0
	for queue := []*visit{{atomic: p.atomic.silentClosure([]int32{0})}}; len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		if spent += len(v.atomic); spent > 100*p.real.States {
			return nil, p.real.overBudget()
		}
		for _, end := range p.real.nodes[v.state].ends {
			if !slices.ContainsFunc(v.atomic, func(s int32) bool { return slices.Contains(p.atomic.nodes[s].ends, end) }) {
				return p.run(v, end), nil
			}
		}
		for i := range p.real.nodes[v.state].edges {
			e := &p.real.nodes[v.state].edges[i]
			next := &visit{e.to, v.atomic, v, e}
			if e.label != (label{}) {
				if next.atomic = p.atomic.after(v.atomic, e.label); len(next.atomic) == 0 {
					return p.run(next, ""), nil
				}
			}
			if key := next.key(); !seen[key] {
				seen[key], queue = true, append(queue, next)
			}
		}
	}
	return nil, nil
}

func (v *visit) key() string {
	key := binary.AppendUvarint(nil, uint64(v.state))
	for _, state := range v.atomic {
		key = binary.AppendUvarint(key, uint64(state))
	}
	return string(key)
}

// MayStayUnset reports whether a fair run can go on for ever, or stop, without
// changing any variable: with the real object, and with the atomic one.
func (p *Pair) MayStayUnset() (real, atomic bool) {
	stays := func(s *system) bool {
		return slices.ContainsFunc(s.silentClosure([]int32{0}), func(state int32) bool { return len(s.nodes[state].ends) > 0 })
	}
	return stays(p.real), stays(p.atomic)
}

// silentClosure returns the states that those given reach with no variable changing, in order.
func (s *system) silentClosure(states []int32) []int32 {
	reached := map[int32]bool{}
	for len(states) > 0 {
		state := states[len(states)-1]
		if states = states[:len(states)-1]; reached[state] {
			continue
		}
		reached[state] = true
		for _, e := range s.nodes[state].edges {
			if e.label == (label{}) {
				states = append(states, e.to)
			}
		}
	}
	return slices.Sorted(maps.Keys(reached))
}

func (s *system) after(states []int32, l label) []int32 {
	var next []int32
	for _, state := range states {
		for _, e := range s.nodes[state].edges {
			if e.label == l {
				next = append(next, e.to)
			}
		}
	}
	return s.silentClosure(next)
}

func (p *Pair) run(last *visit, end string) *Run {
	r := &Run{system: p.real}
	for v := last; v.edge != nil; v = v.from {
		r.edges = append(r.edges, v.edge)
	}
	slices.Reverse(r.edges)
	var shown []string
	for _, e := range r.edges {
		if e.label != (label{}) {
			shown = append(shown, e.label.variable+" = "+e.label.value)
		}
	}
	if end != "" {
		shown = append(shown, "it "+end)
	}
	r.Sequence = strings.Join(shown, ", then ")
	return r
}
