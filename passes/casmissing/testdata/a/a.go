// Package a holds each way to miss a CAS, beside code that looks the same and does no harm.
package a

import (
	"maps"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

type Starter struct{ started atomic.Bool }

func (s *Starter) Start() bool {
	if s.started.Load() {
		return false
	}
	s.started.Store(true) // want `(?s)missing: a CompareAndSwap on s.started`
	return true
}

type Quota struct{ used atomic.Int64 }

func (q *Quota) Spend() bool {
	if q.used.Load() >= 1 {
		return false
	}
	q.used.Add(1) // want `(?s)missing: a CompareAndSwap on q.used.*result of\s+this Add`
	return true
}

type Serial struct{ n atomic.Int64 }

func (s *Serial) Next() int64 {
	s.n.Add(1)
	return s.n.Load() // want `(?s)missing: use the result of the Add`
}

type Flags struct {
	set atomic.Pointer[map[string]bool]
}

func (f *Flags) Enable(name string) {
	next := map[string]bool{name: true}
	if old := f.set.Load(); old != nil {
		maps.Copy(next, *old)
	}
	f.set.Store(&next) // want `(?s)missing: a CompareAndSwap on f.set`
}

func (f *Flags) Enabled(name string) bool {
	set := f.set.Load()
	return set != nil && (*set)[name]
}

type Meter struct{ units atomic.Int64 }

func (m *Meter) Record() { m.units.Add(1) }

func (m *Meter) Flush() int64 {
	n := m.units.Load()
	m.units.Store(0) // want `(?s)missing: a .*Swap on m.units`
	return n
}

// Locked holds a lock around the check and the act.
type Locked struct {
	mu sync.Mutex
	n  atomic.Int64
}

func (l *Locked) Next() int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.n.Store(l.n.Load() + 1)
	return l.n.Load()
}

// Label computes the same text whoever gets there first.
type Label struct{ text atomic.Pointer[string] }

func (l *Label) Text() string {
	if text := l.text.Load(); text != nil {
		return *text
	}
	text := strconv.Itoa(7)
	l.text.Store(&text)
	return text
}

// Seen keeps a time stamp.
type Seen struct{ last atomic.Int64 }

func (s *Seen) Touch(at time.Time) {
	if at.UnixNano() > s.last.Load() {
		s.last.Store(at.UnixNano())
	}
}

func (s *Seen) Last() int64 { return s.last.Load() }

// A position has one writer: the goroutine that Follow starts.
type position struct{ at atomic.Int64 }

func (p *position) advance() int64 {
	next := p.at.Load() + 1
	p.at.Store(next)
	return next
}

var current position

func Follow(out chan<- int64) {
	go func() { out <- current.advance() }()
}

// A job never leaves the goroutine that makes it.
type job struct{ done atomic.Bool }

func (j *job) finish() bool {
	if j.done.Load() {
		return false
	}
	j.done.Store(true)
	return true
}

func Run() bool {
	j := new(job)
	defer j.finish()
	return j.finish()
}
