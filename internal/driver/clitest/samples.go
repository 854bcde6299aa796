package clitest

import "strings"

// FaultyStack has a caslinear finding at line 28: Pop gives up when its CAS fails.
const FaultyStack = `package stack

import "sync/atomic"

type node struct {
	value int
	next  *node
}

type Stack struct{ top atomic.Pointer[node] }

func (s *Stack) Push(v int) {
	n := &node{value: v}
	for {
		n.next = s.top.Load()
		if s.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (s *Stack) Pop() (int, bool) {
	for {
		top := s.top.Load()
		if top == nil {
			return 0, false
		}
		if won := s.top.CompareAndSwap(top, top.next); !won { return 0, false }
		return top.value, true
	}
}
`

// CleanStack is FaultyStack, repaired.
var CleanStack = strings.Replace(FaultyStack, "{ return 0, false }", "{ continue }", 1)

// StaleCounter has a casstale finding, with a fix, at line 10.
const StaleCounter = `package counter

import "sync/atomic"

type Counter struct{ n int64 }

func (c *Counter) Add(delta int64) {
	old := atomic.LoadInt64(&c.n)
	for {
		if atomic.CompareAndSwapInt64(&c.n, old, old+delta) {
			return
		}
	}
}

func (c *Counter) Get() int64 { return atomic.LoadInt64(&c.n) }
`

// Sample is a module's worth of faulty and clean packages. One of the faults
// shows only to a driver that brings in the body of another package's wrapper,
// and through a third package at that.
func Sample() Files {
	return Files{
		"stack/stack.go":     FaultyStack,
		"clean/stack.go":     CleanStack,
		"counter/counter.go": StaleCounter,
		"raw/raw.go": `package raw

import "sync/atomic"

func Read(p *int64) int64 { return atomic.LoadInt64(p) }

func Replace(p *int64, old, new int64) bool { return atomic.CompareAndSwapInt64(p, old, new) }
`,
		"word/word.go": `package word

import "example.com/m/raw"

type Word[T ~int64] struct{ v int64 }

func (w *Word[T]) Read() T { return T(raw.Read(&w.v)) }

func (w *Word[T]) Replace(old, new T) bool { return raw.Replace(&w.v, int64(old), int64(new)) }
`,
		"ticket/ticket.go": `package ticket

import "example.com/m/word"

type Dispenser struct{ next word.Word[int64] }

func (d *Dispenser) Take() int64 {
	n := d.next.Read()
	for {
		if d.next.Replace(n, n+1) {
			return n
		}
	}
}
`,
	}
}

// SampleFindings are the findings in Sample.
var SampleFindings = []string{
	"counter/counter.go:10 casstale",
	"stack/stack.go:28 caslinear",
	"ticket/ticket.go:10 casstale",
}
