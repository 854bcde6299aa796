// Package commitpipe orders the publication of concurrently applied batches.
package commitpipe

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const queueSize = 8

type batch struct {
	seq       uint64
	applied   atomic.Bool
	published sync.WaitGroup
}

// queue is single-producer, multi-consumer.
type queue struct {
	headTail atomic.Uint64
	slots    [queueSize]atomic.Pointer[batch]
}

func (q *queue) enqueue(b *batch) {
	head := uint32(q.headTail.Load() >> 32)
	slot := &q.slots[head%queueSize]
	for slot.Load() != nil {
		runtime.Gosched() // a consumer is about to clear it
	}
	slot.Store(b)
	q.headTail.Add(1 << 32)
}

func (q *queue) dequeueApplied() *batch {
	for {
		p := q.headTail.Load()
		head, tail := uint32(p>>32), uint32(p)
		if head == tail {
			return nil
		}
		slot := &q.slots[tail%queueSize]
		b := slot.Load()
		if b == nil || !b.applied.Load() {
			return nil // someone else will carry on
		}
		if q.headTail.CompareAndSwap(p, uint64(head)<<32|uint64(tail+1)) {
			slot.Store(nil)
			return b
		}
	}
}

// Pipeline commits writes. They reach the memtable concurrently, in any
// order, but become visible in sequence order.
type Pipeline struct {
	apply   func(seq uint64, data []byte)
	sem     chan struct{}
	mu      sync.Mutex
	logSeq  uint64
	pending queue
	visible atomic.Uint64
}

func New(apply func(seq uint64, data []byte)) *Pipeline {
	return &Pipeline{apply: apply, sem: make(chan struct{}, queueSize-1)}
}

// Visible returns the highest sequence number that readers may see.
func (p *Pipeline) Visible() uint64 { return p.visible.Load() }

// Commit returns the sequence number of data once it is visible.
func (p *Pipeline) Commit(data []byte) uint64 {
	p.sem <- struct{}{}
	b := new(batch)
	b.published.Add(1)

	p.mu.Lock()
	p.logSeq++
	b.seq = p.logSeq
	p.pending.enqueue(b)
	p.mu.Unlock()

	p.apply(b.seq, data)
	p.publish(b)
	<-p.sem
	return b.seq
}

func (p *Pipeline) publish(b *batch) {
	b.applied.Store(true)
	for {
		t := p.pending.dequeueApplied()
		if t == nil {
			b.published.Wait()
			return
		}
		for {
			cur := p.visible.Load()
			if t.seq <= cur || p.visible.CompareAndSwap(cur, t.seq) {
				break
			}
		}
		t.published.Done()
	}
}
