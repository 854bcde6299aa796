package check_test

import (
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/report"
)

const (
	// A register whose readers may miss the latest write.
	sequentialRegister = `
//casvet:consistency sequential
type T struct {
	latest, shown atomic.Int64
	copying       atomic.Bool
}

//casvet:single writer
func (t *T) Put(v int64) { t.latest.Store(v); t.refresh() }

//casvet:single reader
func (t *T) Take() int64 { t.refresh(); return t.shown.Load() }

func (t *T) refresh() {
	if t.copying.CompareAndSwap(false, true) {
		t.shown.Store(t.latest.Load())
		t.copying.Store(false)
	}
}
`
	// A counting network, whose overlapping calls may get their numbers out of order.
	quiescentCounter = `
//casvet:consistency quiescent
type T struct {
	toggle atomic.Int64
	wires  [2]atomic.Int64
}

func (t *T) Take() int64 {
	for {
		if w := t.toggle.Load(); t.toggle.CompareAndSwap(w, 1-w) {
			return 2*(t.wires[w].Add(1)-1) + w
		}
	}
}
`
	treiberStack = `
type node struct { v int64; next *node }

type T struct{ top atomic.Pointer[node] }

func (t *T) Put(v int64) {
	for n := (&node{v: v}); ; {
		if n.next = t.top.Load(); t.top.CompareAndSwap(n.next, n) {
			return
		}
	}
}

func (t *T) Take() int64 {
	for {
		top := t.top.Load()
		if top == nil {
			return 0
		}
		if t.top.CompareAndSwap(top, top.next) {
			return top.v
		}
	}
}
`
	// Once the flag is up, the first Put has returned.
	flagClient = `
var first, second atomic.Int64

//casvet:client
func client() {
	var t T
	var flag atomic.Int64
	go func() {
		t.Put(1)
		flag.Store(1)
		t.Put(2)
	}()
	first.Store(t.Take() + 10)
	if flag.Load() == 1 {
		second.Store(t.Take() + 10)
	}
}
`
	// One goroutine takes twice, beside another.
	twiceClient = `
var x, y int64

//casvet:client
func client() {
	t := new(T)
	fill(t)
	go t.Take()
	x = t.Take() + 10
	y = t.Take() + 10
}
`
)

func TestClients(t *testing.T) {
	for _, c := range []struct{ name, src, sequence string }{
		{"sequentially consistent", sequentialRegister + flagClient, "flag = 1, then first = 10, then second = 10"},
		{"quiescently consistent", quiescentCounter + twiceClient + `func fill(*T) {}`, "x = 11, then y = 10"},
		{"Treiber's stack with the flag", treiberStack + flagClient, ""},
		{"Treiber's stack taken twice", treiberStack + twiceClient + `func fill(t *T) { t.Put(1); t.Put(2); t.Put(3) }`, ""},
		{"divergence", testAndSetLock + printingClient, "it never finishes"},
	} {
		v := graded(t, c.src, settings.Settings{StrongFairness: true})
		got := ""
		if v.First() != nil && v.First().Trace.Fault == trace.Refinement {
			got = v.First().Trace.Detail
		}
		if got != c.sequence || v.Status != report.Checked || (v.First() == nil) != (c.sequence == "") {
			t.Errorf("%s: %s (%s), finding %q, sequence %q; want %q", c.name, v.Status, v.Reason, checkOf(v), got, c.sequence)
		}
	}
}
