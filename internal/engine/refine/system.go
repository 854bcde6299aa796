package refine

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/progress"
	"github.com/casvet/casvet/internal/engine/spec"
)

// stateWork is the work, in instructions, that counts as one more state.
const stateWork = 600

// A system is the state graph of the client with one of the two objects.
type system struct {
	Client
	Options
	world  *machine.World
	atomic bool
	m      *machine.Machine

	nodes []node
	index map[string]int32
	spent int
	gap   *spec.Gap
}

type node struct {
	data          string
	edges         []edge
	ends          []string // the ways in which a run can end here
	busy, enabled uint16
}

type edge struct {
	to      int32
	thread  int
	choices []uint8
	lucky   bool
	label   label
}

// A label is a change of a variable. The zero label is a silent step.
type label struct {
	variable string
	offset   int64
	value    string
}

func newSystem(world *machine.World, client Client, options Options, atomic bool) *system {
	return &system{Client: client, Options: options, world: world, atomic: atomic, m: world.New(), index: map[string]int32{}}
}

func (s *system) overBudget() *spec.Gap {
	return &spec.Gap{Reason: "more states than the budget", Pos: s.Func.Pos}
}

func (s *system) start(m *machine.Machine) {
	m.SetCallers(1)
	m.Call(0, s.world.Function(s.Func), nil)
}

func (s *system) encode() string {
	s.spent += 1 + s.m.Work()/stateWork
	s.m.Order(nil)
	return string(s.m.Encode(nil, nil))
}

func (s *system) intern(data string) int32 {
	state, ok := s.index[data]
	if !ok {
		state = int32(len(s.nodes))
		s.index[data], s.nodes = state, append(s.nodes, node{data: data})
	}
	return state
}

// explore builds the graph. It returns Stepped, or else Learned or Unsupported.
func (s *system) explore() machine.Outcome {
	s.start(s.m)
	s.intern(s.encode())
	for state := 0; state < len(s.nodes); state++ {
		n := s.nodes[state]
		s.m.Decode([]byte(n.data))
		for t := range s.m.Threads {
			if s.m.Threads[t].Busy() {
				n.busy |= 1 << t
			}
		}
		for t := 0; n.busy>>t != 0; t++ {
			if n.busy>>t&1 == 0 {
				continue
			}
			if outcome := s.move(&n, t); outcome != machine.Stepped {
				return outcome
			}
		}
		if n.busy == 0 {
			n.ends = append(n.ends, finishes)
		}
		s.nodes[state] = n
	}
	s.markDivergence()
	return machine.Stepped
}

// move adds the edges of goroutine t. With the atomic object, one edge covers a whole call.
func (s *system) move(n *node, t int) machine.Outcome {
	m := s.m
	inside := map[string]bool{}
	for work := []string{n.data}; len(work) > 0; work = work[1:] {
		m.Decode([]byte(work[0]))
		m.Save()
		m.SetChoices(nil)
		for more := true; more; more = m.NextChoices() {
			if s.spent > 4*s.States {
				s.gap = s.overBudget()
				return machine.Unsupported
			}
			switch outcome := m.Step(t); outcome {
			case machine.Blocked:
			case machine.Panicked:
				n.enabled, n.ends = n.enabled|1<<t, append(n.ends, panics)
			case machine.Stepped, machine.Returned:
				if data := s.encode(); !s.atomic || !m.InMethod(t) {
					n.enabled, n.edges = n.enabled|1<<t, append(n.edges, s.edge(t, data))
				} else if !inside[data] {
					inside[data], work = true, append(work, data)
				}
			default:
				s.gap = &spec.Gap{Reason: m.Last.Reason, Pos: m.Last.Pos}
				return outcome
			}
			m.Restore()
		}
	}
	return machine.Stepped
}

func (s *system) edge(t int, to string) edge {
	e := edge{to: s.intern(to), thread: t, choices: slices.Clone(s.m.Choices()), lucky: s.m.Last.Lucky}
	if o := s.m.Last.Observed; o != nil {
		e.label = label{s.Writes[o.Pos], o.Offset, o.Value}
	}
	return e
}

// markDivergence finds the states from which a fair run neither finishes nor changes a variable.
func (s *system) markDivergence() {
	const everyGoroutine = 16
	g := progress.Graph{Callers: everyGoroutine}
	for _, n := range s.nodes {
		for _, e := range n.edges {
			if e.label == (label{}) {
				g.Edges = append(g.Edges, progress.Edge{To: e.to, Thread: uint8(e.thread), Lucky: e.lucky})
			}
		}
		g.Nodes = append(g.Nodes, progress.Node{End: int32(len(g.Edges)), Busy: n.busy, Enabled: n.enabled})
	}
	// Luck may not accuse the real object, but it may excuse it.
	g.Analyze(progress.Options{Strong: s.StrongFairness, Lucky: s.atomic}, func(f progress.Flaw) {
		if n := &s.nodes[f.Node]; f.Kind == progress.Hangs && !slices.Contains(n.ends, diverges) {
			n.ends = append(n.ends, diverges)
		}
	})
}
