package progress

import "math/bits"

// tracks joins the places of one component that the same goroutine can occupy.
type tracks struct {
	width  int
	member []int32 // by node: its index in the component
	parent []int32 // a union-find forest over member*width + place

	// By root: whether the goroutine takes a step, and whether it is ever disabled.
	steps, rests []bool
}

func (tr *tracks) at(node int32, place int) int32 {
	return tr.member[node]*int32(tr.width) + int32(place)
}

func (tr *tracks) find(at int32) int32 {
	for tr.parent[at] != at {
		tr.parent[at] = tr.parent[tr.parent[at]]
		at = tr.parent[at]
	}
	return at
}

// eachInner calls visit for the edges that stay in the component.
func (g *Graph) eachInner(members []int32, visit func(from int32, e *Edge)) {
	for _, node := range members {
		first, end := g.edges(node)
		for i := first; i < end; i++ {
			if e := &g.Edges[i]; g.inner(e, g.component[node]) {
				visit(node, e)
			}
		}
	}
}

// link computes the tracks of a component.
func (g *Graph) link(members []int32) *tracks {
	tr := &g.tracks
	if len(tr.member) < len(g.Nodes) {
		tr.member = make([]int32, len(g.Nodes))
	}
	tr.width = g.Callers
	for i, node := range members {
		tr.member[node] = int32(i)
		tr.width = max(tr.width, bits.Len16(g.Nodes[node].Busy))
	}
	size := len(members) * tr.width
	tr.parent = tr.parent[:0]
	for at := range int32(size) {
		tr.parent = append(tr.parent, at)
	}
	tr.steps = append(tr.steps[:0], make([]bool, size)...)
	tr.rests = append(tr.rests[:0], tr.steps...)
	g.eachInner(members, func(from int32, e *Edge) {
		for place := range tr.width {
			tr.parent[tr.find(tr.at(e.To, place))] = tr.find(tr.at(from, e.Perm.Old(place)))
		}
	})
	g.eachInner(members, func(from int32, e *Edge) {
		tr.steps[tr.find(tr.at(from, int(e.Thread)))] = true
	})
	for _, node := range members {
		for place := range tr.width {
			if g.Nodes[node].Enabled>>place&1 == 0 {
				tr.rests[tr.find(tr.at(node, place))] = true
			}
		}
	}
	return tr
}

// soloCycles returns places of callers from which they can step alone for ever.
// It peels off those whose every step leads to a place already peeled.
func (g *Graph) soloCycles(members []int32) []int32 {
	tr := &g.tracks
	onward := make([]int32, len(tr.parent))
	before := make([][]int32, len(tr.parent))
	g.eachInner(members, func(from int32, e *Edge) {
		if t := int(e.Thread); t < g.Callers {
			a, b := tr.at(from, t), tr.at(e.To, e.Perm.New(t))
			onward[a]++
			before[b] = append(before[b], a)
		}
	})
	var peeled, left []int32
	for at, n := range onward {
		if n == 0 {
			peeled = append(peeled, int32(at))
		}
	}
	for i := 0; i < len(peeled); i++ {
		for _, at := range before[peeled[i]] {
			if onward[at]--; onward[at] == 0 {
				peeled = append(peeled, at)
			}
		}
	}
	for at, n := range onward {
		if n > 0 {
			left = append(left, int32(at))
		}
	}
	return left
}
