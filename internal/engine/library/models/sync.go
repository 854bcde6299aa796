package models

import "unsafe"

const allBits = 1<<32 - 1

type mutex struct{ locked uint32 }

//model:func (*sync.Mutex).Lock (*internal/sync.Mutex).Lock
func (m *mutex) Lock() { awaitClear(&m.locked, allBits, 1) }

//model:func (*sync.Mutex).TryLock (*internal/sync.Mutex).TryLock
func (m *mutex) TryLock() bool { return atomicCompareAndSwap(&m.locked, 0, 1) }

//model:func (*sync.Mutex).Unlock (*internal/sync.Mutex).Unlock
func (m *mutex) Unlock() {
	if atomicSwap(&m.locked, 0) == 0 {
		fatal("sync: unlock of unlocked mutex")
	}
}

// An RWMutex packs three counts of readers below the writer bit. A writer sets
// that bit first, which keeps new readers out while it waits for the old ones.
// Its Unlock admits the readers that wait, ahead of the next writer.
type RWMutex struct{ state uint32 }

const (
	reader   = 1       // holds the lock
	queued   = 1 << 14 // waits for a writer
	admitted = 1 << 22 // holds it, but has yet to wake
	writer   = 1 << 30

	readers     = queued - reader
	allQueued   = admitted - queued
	allAdmitted = writer - admitted
)

//model:func (*sync.RWMutex).Lock
func (m *RWMutex) Lock() {
	awaitClear(&m.state, writer|allAdmitted, writer)
	awaitClear(&m.state, readers, 0)
}

//model:func (*sync.RWMutex).TryLock
func (m *RWMutex) TryLock() bool { return atomicCompareAndSwap(&m.state, 0, writer) }

//model:func (*sync.RWMutex).Unlock
func (m *RWMutex) Unlock() {
	enter(unsafe.Pointer(m))
	state := m.state
	waiting := state & allQueued / queued
	m.state = state&readers + waiting*(reader+admitted)
	leave()
	if state&writer == 0 {
		fatal("sync: Unlock of unlocked RWMutex")
	}
}

//model:func (*sync.RWMutex).RLock
func (m *RWMutex) RLock() {
	if !m.read(queued) {
		awaitSet(&m.state, allAdmitted, -admitted)
	}
}

//model:func (*sync.RWMutex).TryRLock
func (m *RWMutex) TryRLock() bool { return m.read(0) }

// read takes a read lock if no writer is there, and otherwise adds to the state.
func (m *RWMutex) read(otherwise uint32) bool {
	enter(unsafe.Pointer(m))
	free := m.state&writer == 0
	if free {
		m.state += reader
	} else {
		m.state += otherwise
	}
	leave()
	return free
}

//model:func (*sync.RWMutex).RUnlock
func (m *RWMutex) RUnlock() {
	if atomicAdd(&m.state, allBits)&readers == readers {
		fatal("sync: RUnlock of unlocked RWMutex")
	}
}

type locker interface {
	Lock()
	Unlock()
}

type readLocker RWMutex

func (r *readLocker) Lock()   { (*RWMutex)(r).RLock() }
func (r *readLocker) Unlock() { (*RWMutex)(r).RUnlock() }

//model:func (*sync.RWMutex).RLocker
func (m *RWMutex) RLocker() locker { return (*readLocker)(m) }

// A cond has the full size of a sync.Cond, since NewCond's result may be copied.
type cond struct {
	L       locker
	_       [2]uintptr
	waiters *waiter // oldest first
	_       [2]uintptr
}

type waiter struct {
	woken uint32
	next  *waiter
}

//model:func sync.NewCond
func NewCond(l locker) *cond { return &cond{L: l} }

//model:func (*sync.Cond).Wait
func (c *cond) Wait() {
	w := new(waiter)
	enter(unsafe.Pointer(c))
	last := &c.waiters
	for *last != nil {
		last = &(*last).next
	}
	*last = w
	leave()
	c.L.Unlock()
	awaitSet(&w.woken, 1, 0)
	c.L.Lock()
}

//model:func (*sync.Cond).Signal
func (c *cond) Signal() { c.wake(false) }

//model:func (*sync.Cond).Broadcast
func (c *cond) Broadcast() { c.wake(true) }

func (c *cond) wake(all bool) {
	enter(unsafe.Pointer(c))
	for more := true; more && c.waiters != nil; more = all {
		w := c.waiters
		c.waiters, w.next = w.next, nil
		atomicStore(&w.woken, 1)
	}
	leave()
}

// A NotifyList is what the real sync.Cond is built on. Tickets are woken in order.
type NotifyList struct {
	issued, notified uint32
	waiters          *waiter
}

//model:func sync.runtime_notifyListAdd
func (l *NotifyList) Add() uint32 { return atomicAdd(&l.issued, 1) - 1 }

//model:func sync.runtime_notifyListWait
func (l *NotifyList) Wait(ticket uint32) {
	for {
		enter(unsafe.Pointer(l))
		if int32(ticket-l.notified) < 0 {
			leave()
			return
		}
		w := &waiter{next: l.waiters}
		l.waiters = w
		leave()
		awaitSet(&w.woken, 1, 0)
	}
}

//model:func sync.runtime_notifyListNotifyOne
func (l *NotifyList) NotifyOne() { l.notify(1) }

//model:func sync.runtime_notifyListNotifyAll
func (l *NotifyList) NotifyAll() { l.notify(allBits) }

func (l *NotifyList) notify(n uint32) {
	enter(unsafe.Pointer(l))
	l.notified += min(n, atomicLoad(&l.issued)-l.notified)
	for ; l.waiters != nil; l.waiters = l.waiters.next {
		atomicStore(&l.waiters.woken, 1)
	}
	leave()
}

// A WaitGroup wakes its waiters when its count reaches zero. One that then finds it in use again panics.
type WaitGroup struct{ count, waiters, woken uint32 }

//model:func (*sync.WaitGroup).Add
func (g *WaitGroup) Add(delta int) {
	enter(unsafe.Pointer(g))
	count := g.count + uint32(delta)
	if g.count = count; count == 0 && g.waiters > 0 {
		g.woken, g.waiters = g.woken+g.waiters, 0
	}
	leave()
	if int32(count) < 0 {
		panic("sync: negative WaitGroup counter")
	}
}

//model:func (*sync.WaitGroup).Done
func (g *WaitGroup) Done() { g.Add(-1) }

//model:func (*sync.WaitGroup).Wait
func (g *WaitGroup) Wait() {
	enter(unsafe.Pointer(g))
	waits := g.count != 0
	if waits {
		g.waiters++
	}
	leave()
	if !waits {
		return
	}
	awaitSet(&g.woken, allBits, -1)
	if atomicLoad(&g.count) != 0 {
		panic("sync: WaitGroup is reused before previous Wait has returned")
	}
}

//model:func (*sync.WaitGroup).Go
func (g *WaitGroup) Go(f func()) {
	g.Add(1)
	go func() {
		f()
		g.Done()
	}()
}

type once struct {
	done bool
	m    mutex
}

//model:func (*sync.Once).Do
func (o *once) Do(f func()) {
	if atomicLoad(&o.done) {
		return
	}
	o.m.Lock()
	defer o.m.Unlock()
	if !o.done {
		defer atomicStore(&o.done, true)
		f()
	}
}

//model:func sync.OnceFunc
func OnceFunc(f func()) func() {
	var (
		o       once
		failure any
	)
	return func() {
		o.Do(func() {
			defer func() { failure = recover() }()
			f()
		})
		if failure != nil {
			panic(failure)
		}
	}
}

// OnceValues implements sync.OnceValue and OnceValues for results of up to six
// words. A return fills only the registers that both sides have.
func OnceValues(f func() [6]uintptr) func() [6]uintptr {
	var results [6]uintptr
	compute := OnceFunc(func() { results = f() })
	return func() [6]uintptr {
		compute()
		return results
	}
}

//model:func internal/runtime/atomic.LoadAcquintptr
func LoadAcquire(word *uintptr) uintptr { return atomicLoad(word) }

//model:func internal/runtime/atomic.StoreReluintptr
func StoreRelease(word *uintptr, v uintptr) { atomicStore(word, v) }

//model:func sync.runtime_Semacquire sync.runtime_SemacquireWaitGroup sync.runtime_SemacquireMutex
//model:func sync.runtime_SemacquireRWMutex sync.runtime_SemacquireRWMutexR internal/sync.runtime_SemacquireMutex
//model:func internal/poll.runtime_Semacquire runtime.semacquire
func Semacquire(count *uint32) { awaitSet(count, allBits, -1) }

//model:func sync.runtime_Semrelease internal/sync.runtime_Semrelease internal/poll.runtime_Semrelease runtime.semrelease
func Semrelease(count *uint32) { atomicAdd(count, 1) }
