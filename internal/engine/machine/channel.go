package machine

import "github.com/casvet/casvet/internal/engine/model"

// As in the runtime, a goroutine that cannot communicate parks, and whoever
// makes one of its cases possible completes that case for it.

// A channel is a view of a channel's words. A buffered value is in register form.
type channel struct {
	m *Machine
	o *object
	p uint64
}

func (m *Machine) channel(p uint64) channel {
	return channel{m, m.locate(p, 8*model.ChanBuffer), p}
}

func (c channel) get(word int) uint64    { return c.m.word(c.o, c.p+8*uint64(word)) }
func (c channel) set(word int, v uint64) { c.m.setWord(c.o, c.p+8*uint64(word), v) }
func (c channel) has(flag uint64) bool   { return c.get(model.ChanFlags)&flag != 0 }

func (c channel) push(value []uint64) {
	n := int(c.get(model.ChanLen))
	for i, w := range value {
		c.set(model.ChanBuffer+n*len(value)+i, w)
	}
	c.set(model.ChanLen, uint64(n+1))
}

// shift takes the oldest value. Moving the rest down keeps equal channels equal in memory.
func (c channel) shift(value []uint64) {
	n := int(c.get(model.ChanLen))
	for i := range n * len(value) {
		if i < len(value) {
			value[i] = c.get(model.ChanBuffer + i)
		}
		var next uint64
		if i+len(value) < n*len(value) {
			next = c.get(model.ChanBuffer + i + len(value))
		}
		c.set(model.ChanBuffer+i, next)
	}
	c.set(model.ChanLen, uint64(n-1))
}

// chanTypeID is the element type of a channel's words, which makes them all
// mutable: the machine changes them without going through enter.
const chanTypeID = -1

func (m *Machine) makeChan(elem *model.Type, capacity uint64) uint64 {
	if int64(capacity) < 0 {
		panic(model.BadSize)
	}
	size := int64(min(capacity, maxFrozenBytes)) * int64(8*elem.Words())
	p := m.allocate(nil, 8*model.ChanBuffer+size)
	c := m.channel(p)
	c.o.typeID = chanTypeID
	c.set(model.ChanCap, capacity)
	return p
}

// A waiter is a case of a parked goroutine.
type waiter struct{ thread, index int }

// waiters lists the parked goroutines that would send on, or receive from, the channel p.
func (m *Machine) waiters(p uint64, send bool) []waiter {
	var list []waiter
	for t := range m.Threads {
		th := &m.Threads[t]
		if th.flags&parked == 0 || t == m.step.index {
			continue
		}
		f := th.top()
		for i, c := range f.instr().Cases {
			if c.Send == send && th.regs[f.base:][c.Chan] == p {
				list = append(list, waiter{t, i})
			}
		}
	}
	return list
}

// value returns the registers that a case sends from or receives into.
func (m *Machine) value(c *model.Case, r []uint64) []uint64 {
	if c.Value == model.None || c.Words == 0 {
		return m.borrow(c.Words)
	}
	return r[c.Value:][:c.Words]
}

// wake completes the waiter's case and returns the registers of its value.
func (m *Machine) wake(w waiter, ok bool) []uint64 {
	th := m.edit(w.thread)
	f := th.top()
	in, r := f.instr(), th.regs[f.base:]
	c := &in.Cases[w.index]
	m.watchFor(w.thread, Action{Op: model.Select, Address: r[c.Chan], Choice: w.index, Send: c.Send, Won: true})
	r[in.Dst], r[in.Dst+1] = uint64(w.index), truth(ok)
	th.flags &^= parked
	f.pc++
	return m.value(c, r)
}

// readiness says whether a case can run now, and whether only by a timer firing.
func (m *Machine) readiness(c *model.Case, p uint64) (ready, timed bool) {
	if p == 0 {
		return false, false
	}
	ch := m.channel(p)
	length := ch.get(model.ChanLen)
	if ch.has(model.ChanClosed) || c.Send && length < ch.get(model.ChanCap) || !c.Send && length > 0 ||
		len(m.waiters(p, !c.Send)) > 0 {
		return true, false
	}
	timed = !c.Send && ch.has(model.ChanTimed)
	return timed, timed
}

// communicate runs a Select. If the step ends at it, done is false.
func (m *Machine) communicate(in *model.Instr, r []uint64) (_ Outcome, done bool) {
	if !m.synchronize() {
		return Stepped, false
	}
	m.touchChannels()
	th := m.step.thread
	options, certain := m.borrow(len(in.Cases) + 1)[:0], false
	for i := range in.Cases {
		if ready, timed := m.readiness(&in.Cases[i], r[in.Cases[i].Chan]); ready {
			options, certain = append(options, uint64(i)), certain || !timed
		}
	}
	const none = ^uint64(0)
	if !certain && th.flags&parked == 0 {
		// First, so that a fixed schedule lets no timer fire before it must.
		options = append(options, none)
		options[0], options[len(options)-1] = none, options[0]
	}
	if len(options) == 0 {
		m.watch(Action{Op: model.Await})
		return Blocked, false
	}
	picked := options[m.choose(len(options))]
	switch {
	case picked != none:
		th.flags &^= parked
		c := &in.Cases[picked]
		m.watch(Action{Op: model.Select, Address: r[c.Chan], Choice: int(picked), Send: c.Send, Won: true})
		m.passPoints(true)
		ok := m.transfer(m.channel(r[c.Chan]), c.Send, m.value(c, r), len(in.Cases) == 1 && in.N == 1)
		r[in.Dst], r[in.Dst+1] = picked, truth(ok)
	case in.N == 0:
		// Polling a timer is like reading the clock: it will fire in the end.
		m.Last.Lucky = m.Last.Lucky || len(options) > 1
		m.watch(Action{Op: model.Select, Choice: -1})
		r[in.Dst], r[in.Dst+1] = none, 0
	default:
		m.watch(Action{Op: model.Await})
		th.flags |= parked
		return Stepped, false
	}
	return Stepped, true
}

// transfer runs a case that is ready and reports whether a value was sent.
// Waiting for a timer and nothing else is a sleep, not a time-out.
func (m *Machine) transfer(ch channel, send bool, value []uint64, sole bool) bool {
	closed := ch.has(model.ChanClosed)
	if send && closed {
		panic(model.SendOnClosed)
	}
	var partner []uint64
	peers := m.waiters(ch.p, !send)
	paired := len(peers) > 0 && !closed
	if paired {
		partner = m.wake(peers[m.choose(len(peers))], true)
	}
	switch {
	case send && paired:
		m.handOver(partner, value)
	case send:
		ch.push(value)
	case ch.get(model.ChanLen) > 0:
		ch.shift(value)
		if paired {
			ch.push(partner)
		}
	case paired:
		m.handOver(value, partner)
	default:
		clear(value)
		if ch.has(model.ChanTimed) {
			m.Last.Lucky = true
			if !sole || ch.has(model.ChanFiringCloses) {
				m.step.thread.flags |= timedOut
			}
		}
		if !closed {
			ch.fire()
		}
		return !ch.has(model.ChanClosed)
	}
	return true
}

// fire records that a timed channel has delivered.
func (c channel) fire() {
	flags := c.get(model.ChanFlags) | model.ChanFired
	if c.has(model.ChanFiresOnce) {
		flags &^= model.ChanTimed
	}
	if c.has(model.ChanFiringCloses) {
		flags |= model.ChanClosed
	}
	c.set(model.ChanFlags, flags)
}

func (m *Machine) handOver(dst, src []uint64) {
	for i, w := range src {
		m.share(w)
		dst[i] = w
	}
}

// closeChan runs a Close. It reports false if the step must end first. A parked
// sender finds the channel closed, and panics, at its own next step.
func (m *Machine) closeChan(p uint64) bool {
	if p == 0 {
		panic(model.CloseOfNil)
	}
	if !m.synchronize() {
		return false
	}
	m.touchChannels()
	ch := m.channel(p)
	if ch.has(model.ChanClosed) {
		panic(model.CloseOfClosed)
	}
	ch.set(model.ChanFlags, ch.get(model.ChanFlags)|model.ChanClosed)
	m.watch(Action{Op: model.Close, Address: p})
	m.passPoints(true)
	for peers := m.waiters(p, false); len(peers) > 0; peers = m.waiters(p, false) {
		clear(m.wake(peers[0], false))
	}
	return true
}
