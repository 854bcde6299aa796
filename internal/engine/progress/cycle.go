package progress

import (
	"math/bits"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
)

// A Hop is an edge and the node that it leaves.
type Hop struct {
	From int32
	Edge
}

// A spot is where one goroutine is.
type spot struct {
	node  int32
	place int
}

// Cycle returns the run that shows a flaw: steps from its node, of which those
// from index repeat on can be taken again for ever, every goroutine being back
// in its place. There are none if the goroutines are simply blocked.
func (g *Graph) Cycle(f Flaw) (hops []Hop, repeat int) {
	node := g.Nodes[f.Node]
	start := spot{f.Node, f.Thread}
	switch {
	case node.Enabled == 0 || f.Kind == Stalls && node.Enabled>>f.Thread&1 == 0:
		return nil, 0
	case f.Kind == Stalls:
		hops, repeat = g.soloLasso(start)
		return append(hops[:repeat:repeat], untilHome(hops[repeat:])...), repeat
	case f.Kind == Spins:
		hops = g.serve(start)
	default:
		for t := range bits.Len16(node.Busy) {
			if node.Busy>>t&1 != 0 && !served(hops, t) {
				hops = append(hops, g.serve(follow(spot{f.Node, t}, hops))...)
			}
		}
	}
	back, _ := g.route(follow(start, hops), false, func(at spot, _ *Hop) bool { return at.node == f.Node })
	return untilHome(append(hops, back...)), 0
}

func follow(at spot, hops []Hop) spot {
	for _, hop := range hops {
		at = spot{hop.To, hop.Perm.New(at.place)}
	}
	return at
}

// served reports whether the goroutine that starts at a place takes one of the hops.
func served(hops []Hop, place int) bool {
	for _, hop := range hops {
		if int(hop.Thread) == place {
			return true
		}
		place = hop.Perm.New(place)
	}
	return false
}

// serve returns a route on which a goroutine steps or, failing that, is disabled.
func (g *Graph) serve(from spot) []Hop {
	hops, ok := g.route(from, false, func(at spot, last *Hop) bool {
		return last != nil && last.Perm.New(int(last.Thread)) == at.place
	})
	if !ok {
		hops, _ = g.route(from, false, func(at spot, _ *Hop) bool { return g.Nodes[at.node].Enabled>>at.place&1 == 0 })
	}
	return hops
}

// soloLasso returns a goroutine's own steps to and round the nearest cycle of them.
func (g *Graph) soloLasso(from spot) (hops []Hop, repeat int) {
	var cycle []Hop
	hops, _ = g.route(from, true, func(entry spot, _ *Hop) bool {
		var ok bool
		cycle, ok = g.route(entry, true, func(at spot, last *Hop) bool { return last != nil && at == entry })
		return ok
	})
	return append(hops, cycle...), len(hops)
}

// route searches the component, breadth first, for a spot of one goroutine that goal accepts.
func (g *Graph) route(from spot, solo bool, goal func(at spot, last *Hop) bool) ([]Hop, bool) {
	if goal(from, nil) {
		return nil, true
	}
	type arrival struct {
		from spot
		hop  Hop
	}
	came := map[spot]arrival{from: {}}
	for queue := []spot{from}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		first, end := g.edges(at.node)
		for _, e := range g.Edges[first:end] {
			if !g.inner(&e, g.component[at.node]) || solo && int(e.Thread) != at.place {
				continue
			}
			hop, next := Hop{at.node, e}, spot{e.To, e.Perm.New(at.place)}
			if goal(next, &hop) {
				hops := []Hop{hop}
				for ; at != from; at = came[at].from {
					hops = append(hops, came[at].hop)
				}
				slices.Reverse(hops)
				return hops, true
			}
			if _, seen := came[next]; !seen {
				came[next], queue = arrival{at, hop}, append(queue, next)
			}
		}
	}
	return nil, false
}

// untilHome repeats a closed walk until it has put every goroutine back in its place.
func untilHome(walk []Hop) []Hop {
	for hops := walk; ; hops = append(slices.Clip(hops), walk...) {
		home := true
		for place := range machine.MaxCallers {
			home = home && follow(spot{place: place}, hops).place == place
		}
		if home {
			return hops
		}
	}
}
