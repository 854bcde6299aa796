package spec

import (
	"github.com/casvet/casvet/internal/engine/machine"
)

// stateWork is what handling a state costs apart from its size, in instructions.
const stateWork = 100

// A graph holds the states that the goroutines of one state can reach, in any
// interleaving. Node 0 is that state; the rest are found as they are asked for.
type graph struct {
	m *machine.Machine
	// conclude describes a step that returned from the call, panicked or was unsupported.
	conclude func(machine.Outcome) *ending

	maxNodes, maxWork int
	work              int
	overflowed        bool // some node was left without its steps

	nodes  []node
	index  map[string]int
	alone  map[int]*components // by goroutine
	loaded int                 // the node that the machine is at
	keep   []uint8             // makes Encode leave payload numbers alone
	buffer []byte
}

type node struct {
	data  string
	steps []step
	// A bit for each goroutine. Its steps are pending until they are asked for.
	busy, parked, pending uint16
}

// A step leads to a node, or else to an ending.
type step struct {
	thread, to int
	ending     *ending
	slept      bool
}

// An ending is how a path leaves the graph. One of its fields is set.
type ending struct {
	outcome *Outcome
	panics  string
	gap     *Gap
}

// newGraph returns the graph that starts at the state of m, which it then uses.
func newGraph(m *machine.Machine, maxNodes int, conclude func(machine.Outcome) *ending) *graph {
	g := &graph{m: m, conclude: conclude, maxNodes: maxNodes, maxWork: maxWork, index: map[string]int{}, alone: map[int]*components{}}
	for number := range m.Payloads {
		g.keep = append(g.keep, uint8(number))
	}
	g.reach()
	m.Save()
	return g
}

// reach returns the node of the machine's state.
func (g *graph) reach() int {
	g.m.Order(nil)
	g.buffer = g.m.Encode(g.buffer[:0], g.keep)
	n, ok := g.index[string(g.buffer)]
	if !ok {
		found := node{data: string(g.buffer)}
		for t := range g.m.Threads {
			if th := &g.m.Threads[t]; th.Parked() {
				found.busy, found.parked = found.busy|1<<t, found.parked|1<<t
			} else if th.Busy() {
				found.busy |= 1 << t
			}
		}
		n, found.pending = len(g.nodes), found.busy
		g.index[found.data], g.nodes = n, append(g.nodes, found)
	}
	g.work += stateWork + len(g.buffer)
	return n
}

// complete finds all the nodes, and reports whether the limits allowed that.
func (g *graph) complete() bool {
	for n := 0; n < len(g.nodes) && !g.overflowed; n++ {
		g.steps(n)
	}
	return !g.overflowed
}

// steps returns every step that can be taken from a node.
func (g *graph) steps(n int) []step { return g.stepsWith(n, anyThread) }

// stepsWith returns steps from a node, among which are all those of one goroutine.
func (g *graph) stepsWith(n, thread int) []step {
	for t := 0; g.nodes[n].pending>>t != 0; t++ {
		if g.nodes[n].pending>>t&1 != 0 && (thread == anyThread || thread == t) {
			g.expand(n, t)
		}
	}
	return g.nodes[n].steps
}

func (g *graph) expand(n, t int) {
	m, found := g.m, g.nodes[n].steps
	if len(g.nodes) > g.maxNodes {
		g.overflowed = true
		return
	}
	if g.loaded != n {
		m.Decode([]byte(g.nodes[n].data))
		m.Save()
		g.loaded = n
	}
	m.SetChoices(nil)
	for more := true; more; more = m.NextChoices() {
		if g.work > g.maxWork {
			g.overflowed = true
			return
		}
		outcome := m.Step(t)
		g.work += m.Work()
		switch {
		case outcome == machine.Blocked:
		case outcome == machine.Stepped || outcome == machine.Returned && t >= m.Callers:
			found = append(found, step{thread: t, to: g.reach(), slept: m.Last.Slept})
		case outcome == machine.Learned || outcome == machine.NeedsWorld:
			panic(Interrupt(outcome))
		default:
			found = append(found, step{thread: t, ending: g.conclude(outcome)})
		}
		m.Restore()
	}
	g.nodes[n].steps, g.nodes[n].pending = found, g.nodes[n].pending&^(1<<t)
}

// failure describes a step that panicked or was unsupported.
func failure(m *machine.Machine, outcome machine.Outcome) *ending {
	if outcome == machine.Panicked {
		return &ending{panics: "panic: " + m.Last.Reason}
	}
	return &ending{gap: &Gap{Reason: m.Last.Reason, Pos: m.Last.Pos, Limit: m.Last.Limit}}
}

// trapped returns, by node, whether no path leads from it to an ending.
func (g *graph) trapped() []bool {
	trapped, from := make([]bool, len(g.nodes)), make([][]int, len(g.nodes))
	var free []int
	for n, node := range g.nodes {
		if trapped[n] = true; node.pending == node.busy {
			free = append(free, n)
		}
		for _, s := range node.steps {
			if s.ending != nil {
				free = append(free, n)
			} else {
				from[s.to] = append(from[s.to], n)
			}
		}
	}
	for len(free) > 0 {
		n := free[len(free)-1]
		if free = free[:len(free)-1]; trapped[n] {
			trapped[n] = false
			free = append(free, from[n]...)
		}
	}
	return trapped
}
