package search

import (
	"cmp"
	"sync"
	"sync/atomic"

	"github.com/casvet/casvet/internal/machine"
)

// States are expanded in chunks, which workers fill in any order but which are
// merged in order. A chunk that needs to change the World is filled again at
// its turn. So the outcome is that of a single worker, however many there are.
const (
	chunkStates = 64
	batchStates = 64 * chunkStates
	// minParallel is the fewest chunks worth starting goroutines for.
	minParallel = 4
	// explanationWork is what a new explanation in the monitor costs, in instructions.
	explanationWork = 1500
	// A larger state counts as several, so that the budget bounds memory.
	bytesPerState = 256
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
	if s.Workers > 1 && count >= minParallel {
		s.fillInParallel(chunks, stage)
	}
	for i := range chunks {
		c := &chunks[i]
		if !c.done && interrupted(func() { s.worker(0).fill(c, stage) }) {
			return Void
		}
		s.merge(c, stage, budget)
		if s.mustStop() {
			return Faulty
		}
		if budget.Spent() {
			return OverBudget
		}
	}
	return Finished
}

func (s *Search) fillInParallel(chunks []chunk, stage stage) {
	s.World.Sealed = true
	defer func() { s.World.Sealed = false }()
	var (
		next  atomic.Int32
		group sync.WaitGroup
	)
	for i := range min(s.Workers, len(chunks)) {
		w := s.worker(i)
		group.Go(func() {
			// A chunk that panics stays undone, and panics again where the caller can recover.
			defer func() { _ = recover() }()
			for i := int(next.Add(1)) - 1; i < len(chunks); i = int(next.Add(1)) - 1 {
				if interruption(func() { w.fill(&chunks[i], stage) }) == machine.Learned {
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
				start = successor.end
			}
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
	budget.Work -= c.work
	for _, effect := range c.costly {
		if !s.paid[effect] {
			s.paid[effect] = true
			budget.Work -= effect.Work
		}
	}
	for _, run := range c.faults {
		s.addFault(run)
	}
	s.Gap = cmp.Or(s.Gap, c.gap)
	for op := range s.Ops {
		s.Ops[op].Merge(&c.ops[op])
	}
}

// admit stores a state and charges the budget for it, if it is new.
func (s *Search) admit(data []byte, successor *successor, parent int32, budget *Budget) int32 {
	state, added := s.store.insert(data, successor.hash, parent)
	if !added {
		return state
	}
	budget.States -= 1 + len(data)/bytesPerState
	id := int(successor.history.ID)
	if id >= len(s.charged) {
		s.charged = append(s.charged, make([]bool, id+1-len(s.charged))...)
	}
	if !s.charged[id] {
		s.charged[id] = true
		budget.Work -= explanationWork * successor.history.Size()
	}
	return state
}

// Merge adds what g has seen, keeping the runs that f has.
func (f *OpFacts) Merge(g *OpFacts) {
	f.Tried = f.Tried || g.Tried
	f.Returned = f.Returned || g.Returned
	f.Succeeded = f.Succeeded || g.Succeeded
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
