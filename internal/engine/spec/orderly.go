package spec

import "slices"

// orderly is the part of a graph that runs reach in which a goroutine gives way
// only where it blocks, sleeps, spins or ends.
type orderly struct {
	nodes   []bool
	endings map[*ending]bool
	free    []int // the nodes at which any goroutine may be next
}

func (o *orderly) reaches(n int) bool { return n < len(o.nodes) && o.nodes[n] }

func (g *graph) orderly() *orderly { return g.orderlyBut(anyThread) }

// givesWay reports whether goroutine t has ended, is blocked or spins at a node.
func (g *graph) givesWay(n, t int) bool {
	if t == anyThread || g.nodes[n].parked>>t&1 != 0 || !slices.ContainsFunc(g.stepsWith(n, t), func(s step) bool { return s.thread == t }) {
		return true
	}
	if g.alone[t] == nil {
		g.alone[t] = g.components(t)
	}
	return g.alone[t].at(n).cyclic
}

// orderlyBut also lets one goroutine be interrupted anywhere.
func (g *graph) orderlyBut(interruptible int) *orderly {
	type place struct{ node, running int }
	o := &orderly{endings: map[*ending]bool{}}
	seen := map[place]bool{}
	for queue := []place{{0, anyThread}}; len(queue) > 0; queue = queue[1:] {
		p := queue[0]
		mover := p.running
		if mover != anyThread && g.nodes[p.node].busy != 1<<mover && (mover == interruptible || g.givesWay(p.node, mover)) {
			mover = anyThread
		}
		if mover == anyThread || g.nodes[p.node].busy == 1<<mover {
			o.free = append(o.free, p.node)
		}
		steps := g.stepsWith(p.node, mover)
		o.nodes = append(o.nodes, make([]bool, len(g.nodes)-len(o.nodes))...)
		o.nodes[p.node] = true
		for _, s := range steps {
			next := place{s.to, s.thread}
			if s.slept {
				next.running = anyThread
			}
			switch {
			case mover != anyThread && s.thread != mover:
			case s.ending != nil:
				o.endings[s.ending] = true
			case !seen[next]:
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return o
}

// endings lists the endings found so far.
func (g *graph) endings() (list []*ending) {
	for _, n := range g.nodes {
		for _, s := range n.steps {
			if s.ending != nil {
				list = append(list, s.ending)
			}
		}
	}
	return list
}

// hasCompany reports whether a goroutine other than the caller may take a step.
func (g *graph) hasCompany() bool {
	return slices.ContainsFunc(g.nodes, func(n node) bool {
		return n.pending&^n.parked > 1 || slices.ContainsFunc(n.steps, func(s step) bool { return s.thread > 0 })
	})
}

// returnsAlone reports whether the caller can return while the other goroutines stand still.
func (g *graph) returnsAlone() bool {
	seen := map[int]bool{0: true}
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for _, s := range g.nodes[queue[0]].steps {
			switch {
			case s.thread > 0:
			case s.ending != nil && s.ending.outcome != nil:
				return true
			case s.ending == nil && !seen[s.to]:
				seen[s.to], queue = true, append(queue, s.to)
			}
		}
	}
	return false
}
