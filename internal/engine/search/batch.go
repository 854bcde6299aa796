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

// expand takes the stage's moves from the states first to end, which for
// beginning calls are counted along the frontier.
func (s *Search) expand(first, end int32, stage stage, budget *Budget) Status {
	count := int(end-first+chunkStates-1) / chunkStates
	for len(s.chunks) < count {
		s.chunks = append(s.chunks, chunk{})
	}
	chunks := s.chunks[:count]
	for i := range chunks {
		from := first + int32(i)*chunkStates
		c := &chunks[i]
		c.states, c.marks = c.states[:0], c.marks[:0]
		for state := from; state < min(from+chunkStates, end); state++ {
			at := state
			if stage == beginCalls {
				at = s.frontier[state]
			}
			c.states, c.marks = append(c.states, at), append(c.marks, s.marks[at])
		}
	}
	b := &batch{
		Search: s, chunks: chunks, stage: stage, budget: budget, filled: make([]atomic.Bool, count),
		limit: budget.Work + min(s.paid.work, math.MaxInt-budget.Work),
	}
	if s.Workers > 1 && count >= minParallel {
		b.fillInParallel()
	}
	for b.mergeFilled(); b.status == Finished && b.merged < count; b.mergeFilled() {
		if interrupted(func() { s.worker(0).fill(&chunks[b.merged], &s.store, stage, b.limit) }) {
			budget.Work -= s.worker(0).work + chunks[b.merged].shared
			return Void
		}
		b.filled[b.merged].Store(true)
	}
	return b.status
}

// A batch is the chunks of one expansion.
type batch struct {
	*Search
	chunks []chunk
	filled []atomic.Bool // by chunk
	stage  stage
	limit  int // on the work of one chunk

	merging sync.Mutex // guards the rest, and what merging writes, while workers run
	budget  *Budget
	merged  int
	status  Status
}

// mergeFilled merges chunks in order, up to one that is not filled or that ends the search.
func (b *batch) mergeFilled() {
	for ; b.status == Finished && b.merged < len(b.chunks) && b.filled[b.merged].Load(); b.merged++ {
		c := &b.chunks[b.merged]
		b.merge(c, b.stage, b.budget)
		if b.mustStop() {
			b.status = Faulty
		} else if b.budget.Spent() || c.cut || b.MaxMemory > 0 && b.memory > b.MaxMemory {
			b.status = OverBudget
		}
	}
}

// fillInParallel lets the workers fill chunks, and take turns to merge while the others go on.
func (b *batch) fillInParallel() {
	b.World.Sealed = true
	defer func() { b.World.Sealed = false }()
	var (
		next, work atomic.Int64
		group      sync.WaitGroup
		known      = b.store.snapshot()
	)
	for i := range min(b.Workers, len(b.chunks)) {
		w := b.worker(i)
		group.Go(func() {
			//casvet:ignore caslinear a chunk whose worker finds the turn taken is left for the caller to merge
			for i := int(next.Add(1)) - 1; i < len(b.chunks); i = int(next.Add(1)) - 1 {
				c := &b.chunks[i]
				if !w.tryFill(c, known, b.stage, b.limit) {
					continue
				}
				// The merge will hardly get further than this.
				spent := work.Add(int64(c.work+c.shared))/4 > int64(b.limit)
				b.filled[i].Store(true)
				if b.merging.TryLock() {
					b.mergeFilled()
					spent = spent || b.status != Finished
					b.merging.Unlock()
				}
				if spent {
					next.Store(int64(len(b.chunks)))
				}
			}
		})
	}
	group.Wait()
}

// tryFill reports whether fill ends well. If not, it will fail again at the chunk's turn, where the caller can recover.
func (w *worker) tryFill(c *chunk, known *store, stage stage, limit int) (ok bool) {
	defer func() { _ = recover() }()
	w.fill(c, known, stage, limit)
	return true
}

// merge adds a chunk's states to the store, and its steps to the layer's graph.
func (s *Search) merge(c *chunk, stage stage, budget *Budget) {
	layer, graph := s.layers[len(s.layers)-1], &s.graph
	keepGraph := stage == continueCalls && !s.SafetyOnly
	next, start := 0, int32(0)
	for i, node := range c.nodes {
		for ; next < int(node.End); next++ {
			successor := &c.successors[next]
			if successor.To < 0 || s.marks[successor.To]&dominated != 0 {
				successor.To = s.admit(c.data[start:successor.end], successor, c.states[i], budget)
			}
			if successor.opens {
				s.open(successor.To)
			}
			start = successor.end
			if keepGraph && !successor.returned && successor.To >= layer {
				successor.To -= layer
				graph.Edges = append(graph.Edges, successor.Edge)
			}
		}
		if s.marks[c.states[i]] |= c.marks[i]; c.marks[i]&open != 0 {
			s.open(c.states[i])
		}
		if keepGraph {
			node.End = int32(len(graph.Edges))
			graph.Nodes = append(graph.Nodes, node)
		}
	}
	s.charge(c, budget)
	s.mergeSwaps(c)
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
