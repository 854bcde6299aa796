package progress

import "slices"

// tarjan holds the working arrays of Tarjan's algorithm, by node.
type tarjan struct {
	index, low []int32
	labels     int32 // components named so far
}

func (t *tarjan) reset(nodes int) {
	t.index = append(t.index[:0], make([]int32, nodes)...)
	t.low = append(t.low[:0], t.index...)
	t.labels = 0
}

// split divides nodes into strongly connected components, gives each a new
// label, and returns those that hold a cycle. All lists are in node order.
func (g *Graph) split(nodes []int32) [][]int32 {
	t := &g.tarjan
	t.labels++
	open := t.labels
	for _, node := range nodes {
		g.component[node], t.index[node] = open, 0
	}
	type visit struct{ node, edge int32 }
	var (
		path   []visit
		stack  []int32
		cyclic [][]int32
		count  int32
	)
	enter := func(node int32) {
		count++
		t.index[node], t.low[node] = count, count
		first, _ := g.edges(node)
		path, stack = append(path, visit{node, first}), append(stack, node)
	}
	for _, root := range nodes {
		if t.index[root] == 0 {
			enter(root)
		}
		for len(path) > 0 {
			v := &path[len(path)-1]
			node := v.node
			if v.edge < g.Nodes[node].End {
				e := &g.Edges[v.edge]
				v.edge++
				if !g.inner(e, open) {
					continue
				}
				if t.index[e.To] == 0 {
					enter(e.To)
				} else {
					t.low[node] = min(t.low[node], t.index[e.To])
				}
				continue
			}
			if path = path[:len(path)-1]; t.low[node] < t.index[node] {
				parent := path[len(path)-1].node
				t.low[parent] = min(t.low[parent], t.low[node])
				continue
			}
			start := len(stack) - 1
			for stack[start] != node {
				start--
			}
			if members := g.close(stack[start:]); members != nil {
				cyclic = append(cyclic, members)
			}
			stack = stack[:start]
		}
	}
	slices.SortFunc(cyclic, func(a, b []int32) int { return int(a[0] - b[0]) })
	return cyclic
}

// close labels a finished component and returns a sorted copy if it holds a cycle.
func (g *Graph) close(members []int32) []int32 {
	g.tarjan.labels++
	label := g.tarjan.labels
	for _, node := range members {
		g.component[node] = label
	}
	first, end := g.edges(members[0])
	for i := first; i < end; i++ {
		if g.inner(&g.Edges[i], label) {
			return slices.Sorted(slices.Values(members))
		}
	}
	return nil
}
