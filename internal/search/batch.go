package search

import (
	"cmp"
	"math"
	"sync"
	"sync/atomic"
)

// States are expanded in chunks, which workers fill in any order but which are
// merged in order. A chunk that needs to change the World is filled again at
// its turn. So the outcome is that of a single worker, however many there are.
const (
	chunkStates = 64
	batchStates = 64 * chunkStates
	// minParallel is the fewest chunks worth starting goroutines for.
	minParallel = 4
)

// expand takes the stage's moves from the states first to end.
func (s *Search) expand(first, end int32, stage stage, budget *Budget) Status {
	count := int(end-first+chunkStates-1) / chunkStates
	for len(s.chunks) < count {
		s.chunks = append(s.chunks, chunk{})
	}
	chunks := s.chunks[:count]
	for i := range chunks {
		from := first + int32(i)*chunkStates
		chunks[i].first, chunks[i].end, chunks[i].done = from, min(from+chunkStates, end), false
	}
	limit := budget.Work + min(s.paid.work, math.MaxInt-budget.Work)
	if s.Workers > 1 && count >= minParallel {
		s.fillInParallel(chunks, stage, limit)
	}
	for i := range chunks {
		c := &chunks[i]
		if !c.done && interrupted(func() { s.worker(0).fill(c, stage, limit) }) {
			return Void
		}
		s.merge(c, stage, budget)
		if s.mustStop() {
			return Faulty
		}
		if budget.Spent() || c.cut {
			return OverBudget
		}
	}
	return Finished
}

func (s *Search) fillInParallel(chunks []chunk, stage stage, limit int) {
	s.World.Sealed = true
	defer func() { s.World.Sealed = false }()
	var (
		next, work atomic.Int64
		group      sync.WaitGroup
	)
	for i := range min(s.Workers, len(chunks)) {
		w := s.worker(i)
		group.Go(func() {
			// A chunk that panics stays undone, and panics again where the caller can recover.
			defer func() { _ = recover() }()
			for i := int(next.Add(1)) - 1; i < len(chunks); i = int(next.Add(1)) - 1 {
				c := &chunks[i]
				if interrupted(func() { w.fill(c, stage, limit) }) {
					continue
				}
				// The merge will hardly get further than this.
				if work.Add(int64(c.work+c.shared))/4 > int64(limit) {
					return
				}
			}
		})
	}
	group.Wait()
}

// merge adds a chunk's states to the store, and its steps to the layer's graph.
func (s *Search) merge(c *chunk, stage stage, budget *Budget) {
	layer, graph := s.layers[len(s.layers)-1], &s.graph
	keepGraph := stage == continueCalls && !s.SafetyOnly
	next, start := 0, int32(0)
	for i, node := range c.nodes {
		for ; next < int(node.End); next++ {
			successor := &c.successors[next]
			if successor.To < 0 {
				successor.To = s.admit(c.data[start:successor.end], successor, c.first+int32(i), budget)
			}
			start = successor.end
			if keepGraph && !successor.returned && successor.To >= layer {
				successor.To -= layer
				graph.Edges = append(graph.Edges, successor.Edge)
			}
		}
		if keepGraph {
			node.End = int32(len(graph.Edges))
			graph.Nodes = append(graph.Nodes, node)
		}
	}
	s.marks = append(s.marks, c.marks...)
	s.charge(c, budget)
	for _, run := range c.faults {
		s.addFault(run)
	}
	s.Gap = cmp.Or(s.Gap, c.gap)
	for op := range s.Ops {
		s.Ops[op].Merge(&c.ops[op])
	}
}

// Merge adds what g has seen, keeping the runs that f has.
func (f *OpFacts) Merge(g *OpFacts) {
	f.Tried = f.Tried || g.Tried
	f.Returned = f.Returned || g.Returned
	f.Wrote = f.Wrote || g.Wrote
	f.Contended = f.Contended || g.Contended
	f.Steps += g.Steps
	f.Waits = f.Waits || g.Waits
	f.Misuse = cmp.Or(f.Misuse, g.Misuse)
	f.Gap = cmp.Or(f.Gap, g.Gap)
	f.Pinned |= g.Pinned
	f.Waiting = cmp.Or(f.Waiting, g.Waiting)
	for kind := range f.Flaws {
		f.Flaws[kind] = cmp.Or(f.Flaws[kind], g.Flaws[kind])
		f.Doubts[kind] = f.Doubts[kind] || g.Doubts[kind]
	}
}
