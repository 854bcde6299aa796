package spec

import "slices"

// anyThread selects the steps of all goroutines.
const anyThread = -1

// A component is a largest set of nodes that can all reach each other.
type component struct {
	cyclic bool // some step stays in it
	leaky  bool // some step leaves it
}

// components divides a graph, as far as the steps of one goroutine or of all
// lead, by Tarjan's algorithm.
type components struct {
	g      *graph
	thread int
	of     map[int]*component
	order  map[int]int
	open   []int
}

func (g *graph) components(thread int) *components {
	return &components{g: g, thread: thread, of: map[int]*component{}, order: map[int]int{}}
}

// steps returns those that are followed from a node. One goroutine is not followed past a wait for a timer.
func (c *components) steps(n int) []step {
	if c.thread == anyThread {
		return c.g.steps(n)
	}
	if c.g.nodes[n].parked>>c.thread&1 != 0 {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(c.g.stepsWith(n, c.thread)), func(s step) bool { return s.thread != c.thread })
}

// at returns the component of a node.
func (c *components) at(n int) *component {
	if c.of[n] == nil {
		c.visit(n)
	}
	return c.of[n]
}

// visit returns the order of the earliest open node that n leads to.
func (c *components) visit(n int) (earliest int) {
	earliest, first := len(c.order)+1, len(c.open)
	c.order[n], c.open = earliest, append(c.open, n)
	for _, s := range c.steps(n) {
		switch {
		case s.ending != nil || c.of[s.to] != nil:
		case c.order[s.to] == 0:
			earliest = min(earliest, c.visit(s.to))
		default:
			earliest = min(earliest, c.order[s.to])
		}
	}
	if earliest == c.order[n] {
		c.close(c.open[first:])
		c.open = c.open[:first]
	}
	return earliest
}

func (c *components) close(members []int) {
	found := &component{}
	for _, n := range members {
		c.of[n] = found
	}
	for _, n := range members {
		for _, s := range c.steps(n) {
			stays := s.ending == nil && c.of[s.to] == found
			found.cyclic, found.leaky = found.cyclic || stays, found.leaky || !stays
		}
	}
}
