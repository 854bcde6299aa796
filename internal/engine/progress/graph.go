// Package progress finds the runs in which calls do not return, in a graph of
// the steps that neither begin nor end a call.
//
// Goroutines change places along an edge, because states are stored with their
// callers sorted. So a goroutine is followed as a track: a node and a place.
package progress

import "github.com/casvet/casvet/internal/engine/machine"

// A Graph holds states and the steps between them.
type Graph struct {
	Callers int // places below this are callers; the rest were started by the object
	Nodes   []Node
	Edges   []Edge // grouped by the node that they leave

	lucky     bool // follow lucky edges too
	component []int32
	tarjan    tarjan
	tracks    tracks
}

// A Node is a state. Its sets have a bit for each place.
type Node struct {
	End     int32  // the end of its edges; they start at the previous node's End
	Busy    uint16 // in a call, or running
	Enabled uint16 // able to step, along an edge or not
}

// An Edge is one step.
type Edge struct {
	To     int32
	Perm   machine.Permutation
	Thread uint8
	Lucky  bool // it read the clock or drew a random number
}

func (g *Graph) edges(node int32) (first, end int32) {
	if node > 0 {
		first = g.Nodes[node-1].End
	}
	return first, g.Nodes[node].End
}

// inner reports whether the edge is followed and stays in the component.
func (g *Graph) inner(e *Edge, component int32) bool {
	return g.component[e.To] == component && (g.lucky || !e.Lucky)
}

// A Kind is a way of not returning.
type Kind uint8

// The kinds.
const (
	// Spins: the caller steps for ever while no call returns. That refutes lock-freedom.
	Spins Kind = iota
	// Stalls: the caller is blocked, or spins alone, while the others stand
	// still. That also refutes obstruction-freedom.
	Stalls
	// Hangs: no call returns although the schedule is fair. That refutes
	// deadlock-freedom, unless the calls are meant to wait.
	Hangs
	Kinds = iota
)

// A Flaw is a caller that need not return from a state.
type Flaw struct {
	Kind   Kind
	Node   int32
	Thread int
}

// Options select the runs that count.
type Options struct {
	// Strong fairness makes a goroutine step if it is enabled again and again,
	// not only if it is enabled all the time.
	Strong bool
	Lucky  bool // follow lucky edges
}

// Analyze calls found for each flaw. Only during that call may Cycle be asked about it.
func (g *Graph) Analyze(options Options, found func(Flaw)) {
	g.lucky = options.Lucky
	g.component = append(g.component[:0], make([]int32, len(g.Nodes))...)
	g.tarjan.reset(len(g.Nodes))
	all := make([]int32, len(g.Nodes))
	for i, node := range g.Nodes {
		all[i] = int32(i)
		g.eachCaller(node.Busy&^node.Enabled, Stalls, int32(i), found)
		if node.Enabled == 0 {
			g.eachCaller(node.Busy, Hangs, int32(i), found)
		}
	}
	for _, members := range g.split(all) {
		g.findSpins(members, found)
		g.findHangs(members, options.Strong, found)
	}
}

func (g *Graph) eachCaller(places uint16, kind Kind, node int32, found func(Flaw)) {
	for t := 0; t < g.Callers && places>>t != 0; t++ {
		if places>>t&1 != 0 {
			found(Flaw{kind, node, t})
		}
	}
}

// findSpins reports the callers that step in a component, and those that can go round alone.
func (g *Graph) findSpins(members []int32, found func(Flaw)) {
	tr := g.link(members)
	reported := make([]bool, len(tr.parent))
	for _, node := range members {
		for t := range g.Callers {
			if root := tr.find(tr.at(node, t)); tr.steps[root] && !reported[root] {
				reported[root] = true
				found(Flaw{Spins, node, t})
			}
		}
	}
	clear(reported)
	for _, at := range g.soloCycles(members) {
		if root := tr.find(at); !reported[root] {
			reported[root] = true
			found(Flaw{Stalls, members[int(at)/tr.width], int(at) % tr.width})
		}
	}
}

// findHangs reports the callers of a component if a fair run can stay in it.
func (g *Graph) findHangs(members []int32, strong bool, found func(Flaw)) {
	tr := g.link(members)
	var rest []int32
	for _, node := range members {
		owed := false
		for t := range tr.width {
			root := tr.find(tr.at(node, t))
			if !tr.steps[root] && g.Nodes[node].Enabled>>t&1 != 0 && (strong || !tr.rests[root]) {
				owed = true
			}
		}
		if !owed {
			rest = append(rest, node)
		}
	}
	if len(rest) == len(members) {
		g.eachCaller(g.Nodes[members[0]].Busy, Hangs, members[0], found)
		return
	}
	// A strongly fair run may still keep to the states where no step is owed.
	for _, part := range g.split(rest) {
		g.findHangs(part, strong, found)
	}
}
