package good

import (
	"log"
	"math/rand"
	"runtime"
	"sync/atomic"
	"time"
)

type node struct{ visits int }

type T struct {
	n, tickets, users, lost, attempts, flushes atomic.Int64
	slots                                      [4]atomic.Int64
	top                                        atomic.Pointer[node]
	permits                                    chan struct{}
	seed                                       int64
}

func (t *T) FreshTicket(v int64) {
	for {
		slot := &t.slots[t.tickets.Add(1)%4]
		if old := slot.Load(); slot.CompareAndSwap(old, v) {
			return
		}
	}
}

func (t *T) ReadsClock() {
	for !t.n.CompareAndSwap(t.n.Load(), time.Now().UnixNano()) {
	}
}

func (t *T) RerollsStripe() {
	for {
		t.seed += rand.Int63()
		stripe := &t.slots[t.seed&3]
		if old := stripe.Load(); stripe.CompareAndSwap(old, old+1) {
			return
		}
	}
}

func (t *T) CountsAndLogsCollisions() {
	for {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old+1) {
			return
		}
		t.lost.Add(1)
		log.Println("collision")
	}
}

func (t *T) CountsAttempts() {
	for {
		t.attempts.Add(1)
		if old := t.n.Load(); t.n.CompareAndSwap(old, old+1) {
			return
		}
	}
}

func (t *T) CountsLaterRounds() {
	for i := 0; ; i++ {
		if i > 0 {
			t.lost.Add(1)
		}
		if old := t.n.Load(); t.n.CompareAndSwap(old, old+1) {
			return
		}
	}
}

func (t *T) tryInc() bool {
	old := t.n.Load()
	return t.n.CompareAndSwap(old, old+1)
}

func (t *T) FirstAttemptBeforeLoop() {
	ok := t.tryInc()
	for !ok {
		t.lost.Add(1)
		ok = t.tryInc()
	}
}

func (t *T) GivesBack() {
	for {
		old := t.n.Load()
		t.users.Add(1)
		if t.n.CompareAndSwap(old, old+1) {
			return
		}
		t.users.Add(-1)
	}
}

func (t *T) ReturnsPermit() {
	for {
		t.permits <- struct{}{}
		if t.tryInc() {
			return
		}
		<-t.permits
	}
}

func (t *T) tracked() bool {
	t.users.Add(1)
	defer t.users.Add(-1)
	return t.tryInc()
}

func (t *T) DeferredUndo() {
	for !t.tracked() {
	}
}

func (t *T) SleepsAfterWinning() {
	for {
		old := t.n.Load()
		if t.n.CompareAndSwap(old, old|1) {
			if old&1 == 0 {
				return
			}
			t.users.Add(1)
			<-t.permits
		}
	}
}

func (t *T) OnceByFlag() {
	counted := false
	for {
		if !counted {
			t.users.Add(1)
			counted = true
		}
		if t.tryInc() {
			return
		}
	}
}

func (t *T) OncePerItem(items []int) {
	for range items {
		t.users.Add(1)
		for !t.tryInc() {
			runtime.Gosched()
		}
	}
}

func (t *T) WorksUntilIdle(flush func()) {
	for {
		requests := t.n.Load()
		flush()
		t.flushes.Add(1)
		if t.n.CompareAndSwap(requests, 0) {
			return
		}
	}
}

func (t *T) OwnNode(n *node) {
	for {
		n.visits++
		if t.top.CompareAndSwap(t.top.Load(), n) {
			return
		}
	}
}

func (t *T) KeepsWhatItDrained() {
	var drained int64
	for {
		drained += t.users.Swap(0)
		if old := t.n.Load(); t.n.CompareAndSwap(old, old+drained) {
			return
		}
	}
}

func (t *T) SignalsWhileFull() {
	for {
		old := t.n.Load()
		if old == 8 {
			t.lost.Add(1)
			continue
		}
		if t.n.CompareAndSwap(old, old+1) {
			return
		}
	}
}

func (t *T) StampsEachAttempt() int64 {
	for {
		stamp := t.tickets.Add(1)
		if t.tryInc() {
			return stamp
		}
	}
}
