package progress

import (
	"math/rand/v2"
	"testing"

	"github.com/casvet/casvet/internal/engine/machine"
)

const (
	testNodes = 4
	swap      = machine.Permutation(0x11)
)

// randomGraph returns a graph of two busy callers, whose edges may swap them.
func randomGraph(r *rand.Rand) *Graph {
	g := &Graph{Callers: 2}
	for range testNodes {
		node := Node{Busy: 3, Enabled: uint16(r.IntN(4) | r.IntN(4))}
		for t := range uint8(2) {
			for node.Enabled>>t&1 != 0 && r.IntN(5) < 2 {
				g.Edges = append(g.Edges, Edge{To: r.Int32N(testNodes), Thread: t, Perm: swap * machine.Permutation(r.IntN(2))})
			}
		}
		node.End = int32(len(g.Edges))
		g.Nodes = append(g.Nodes, node)
	}
	return g
}

// A plain graph has no swaps: its state 2n+s is node n with goroutine 0 at place s.
type plainEdge struct{ from, to, goroutine int }

func unfold(g *Graph) (edges []plainEdge) {
	for node := range int32(testNodes) {
		first, end := g.edges(node)
		for _, e := range g.Edges[first:end] {
			for s := range 2 {
				edges = append(edges, plainEdge{2*int(node) + s, 2*int(e.To) + e.Perm.New(s), int(e.Thread) ^ s})
			}
		}
	}
	return edges
}

// goesRound reports whether the edges join a set of states into one cycle or more.
func goesRound(set int, edges []plainEdge) bool {
	for start := range 2 * testNodes {
		reached := 0
		for range 2 * testNodes {
			for _, e := range edges {
				if (e.from == start || reached>>e.from&1 != 0) && set>>e.to&1 != 0 {
					reached |= 1 << e.to
				}
			}
		}
		if set>>start&1 != 0 && reached != set {
			return false
		}
	}
	return true
}

// fair reports whether a run that visits all of set, by all of edges, is fair.
func fair(g *Graph, set int, edges []plainEdge, strong bool) bool {
	for goroutine := range 2 {
		var steps, enabled, disabled bool
		for _, e := range edges {
			steps = steps || e.goroutine == goroutine && set>>e.from&1 != 0 && set>>e.to&1 != 0
		}
		for state := range 2 * testNodes {
			if set>>state&1 != 0 {
				on := g.Nodes[state/2].Enabled>>(goroutine^state%2)&1 != 0
				enabled, disabled = enabled || on, disabled || !on
			}
		}
		if !steps && enabled && (strong || !disabled) {
			return false
		}
	}
	return true
}

// byDefinition tries every set of states as the one that a run stays in.
func byDefinition(g *Graph, strong bool) (found [Kinds]bool) {
	for _, node := range g.Nodes {
		found[Stalls] = found[Stalls] || node.Enabled != 3
		found[Hangs] = found[Hangs] || node.Enabled == 0
	}
	edges := unfold(g)
	var solo []plainEdge
	for _, e := range edges {
		if e.goroutine == 0 {
			solo = append(solo, e)
		}
	}
	for set := 1; set < 1<<(2*testNodes); set++ {
		if goesRound(set, edges) {
			found[Spins] = true
			found[Stalls] = found[Stalls] || goesRound(set, solo)
			found[Hangs] = found[Hangs] || fair(g, set, edges, strong)
		}
	}
	return found
}

// checkCycle checks that a flaw's run is a path, closes, and for a hang is weakly fair.
func checkCycle(t *testing.T, g *Graph, f Flaw) {
	hops, repeat := g.Cycle(f)
	state, entry, set := 2*int(f.Node), 0, 0
	var edges []plainEdge
	for i, hop := range hops {
		next := 2*int(hop.To) + hop.Perm.New(state%2)
		goroutine := int(hop.Thread) ^ state%2
		if int(hop.From) != state/2 || f.Kind == Stalls && goroutine != f.Thread {
			t.Fatalf("%+v: bad hop %d in %+v", f, i, hops)
		}
		if i == repeat {
			entry = state
		}
		set, edges, state = set|1<<state, append(edges, plainEdge{state, next, goroutine}), next
	}
	if len(hops) > 0 && (state != entry || f.Kind == Hangs && !fair(g, set, edges, false)) {
		t.Fatalf("%+v: %+v is not a fair cycle", f, hops)
	}
}

func TestFlawsFollowTheirDefinitions(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	outcomes := map[[Kinds]bool]bool{}
	for i := range 1500 {
		g, strong := randomGraph(r), i%2 == 0
		var got [Kinds]bool
		g.Analyze(Options{Strong: strong}, func(f Flaw) {
			got[f.Kind] = true
			checkCycle(t, g, f)
		})
		if want := byDefinition(g, strong); got != want {
			t.Fatalf("strong fairness %v: got %v, want %v, for %+v %+v", strong, got, want, g.Nodes, g.Edges)
		}
		outcomes[got] = true
	}
	if len(outcomes) < 6 {
		t.Errorf("the graphs show too few combinations of flaws: %v", outcomes)
	}
}
