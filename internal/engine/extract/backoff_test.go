package extract

import (
	"testing"

	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

func TestBackoff(t *testing.T) {
	prog := programtest.Source(t, `package p

import (
	"math/rand"
	"runtime"
	"sync/atomic"
	"time"
)

var word atomic.Int32

func try() bool { return word.CompareAndSwap(0, 1) }

func yields() {
	for spins := 0; !try(); spins++ {
		if spins%16 == 15 {
			runtime.Gosched()
		}
	}
}

func doubles() {
	for n := 1; !try(); n = min(2*n, 64) {
		for range n {
			runtime.Gosched()
		}
		for i := 0; i < 1<<n; i++ {
		}
	}
}

func pause(attempt int) int {
	if attempt > 3 {
		time.Sleep(time.Duration(rand.Intn(attempt)) * time.Microsecond)
	}
	return attempt + 1
}

func helper() {
	for n := 0; !try(); {
		n = pause(n)
	}
}

type waiter struct{ rounds, limit int }

func (w *waiter) wait() {
	for i := 0; i < w.rounds; i++ {
		runtime.Gosched()
	}
	w.rounds++
}

func object() {
	w := waiter{limit: 8}
	for !try() {
		w.wait()
	}
}

func timer() {
	for d := time.Millisecond; !try(); d *= 2 {
		<-time.After(d)
	}
}

func givesUp() {
	for n := 0; !try() && n < 3; n++ {
		runtime.Gosched()
	}
}

func objectGivesUp() {
	var w waiter
	for !try() && w.rounds < 3 {
		w.wait()
	}
}

func endless(n int) {
	for i := 0; i != n; i += 2 {
		runtime.Gosched()
	}
}

func wraps(n uint8) {
	for i := uint8(0); i <= n; i++ {
	}
}

func callsEndless() { endless(1) }
`)
	for name, want := range map[string]struct{ branches, calls int }{
		"yields": {1, 1}, "doubles": {1, 1}, "helper": {1, 1}, "object": {1, 1}, "timer": {1, 2},
		"givesUp": {2, 1}, "objectGivesUp": {2, 2}, "endless": {1, 0}, "wraps": {1, 0}, "callsEndless": {0, 1},
	} {
		f := lowered(t, prog, name)
		if branches, calls := count(f, model.Branch), count(f, model.Call); branches != want.branches || calls != want.calls {
			t.Errorf("%s has %d branches and %d calls, want %v", name, branches, calls, want)
		}
		if want.branches == 1 && want.calls > 0 && count(f, model.Add, model.Mul, model.Alloc) > 0 {
			t.Errorf("%s keeps its counter", name)
		}
	}
}

func TestRetryStatistics(t *testing.T) {
	prog := programtest.Source(t, `package p

import "sync/atomic"

type T struct{ word, retries, spins, misses, wins, strikes, rounds, evicted atomic.Int64 }

func (t *T) Retries() int { return int(t.retries.Load()) }
func (t *T) Wins() int64  { return t.wins.Load() }
func (t *T) Out() bool    { return t.strikes.Load() > 2 }

func (t *T) retry() {
	for !t.word.CompareAndSwap(0, 1) {
		t.retries.Add(1)
	}
}

func (t *T) spin() {
	for t.word.Load() != 0 {
		t.spins.Add(1)
	}
}

func (t *T) miss() { t.misses.Add(1) }

func (t *T) throughHelper() {
	for !t.word.CompareAndSwap(0, 1) {
		t.miss()
	}
}

func (t *T) win() {
	for {
		if t.word.CompareAndSwap(0, 1) {
			t.wins.Add(1)
			return
		}
	}
}

func (t *T) Stats() struct{ n int } { return struct{ n int }{t.Retries()} }

func (t *T) total() {
	n := 0
	for !t.word.CompareAndSwap(0, 1) {
		n++
	}
	if n > 0 {
		t.rounds.Add(int64(n))
	}
}

func (t *T) evict() {
	for t.word.Load() != 0 {
		if t.word.CompareAndSwap(1, 0) {
			t.evicted.Add(1)
		}
	}
}

func (t *T) strike() {
	for !t.word.CompareAndSwap(0, 1) {
		t.strikes.Add(1)
	}
}
`)
	for name, want := range map[string]int{"retry": 0, "spin": 0, "miss": 0, "win": 1, "strike": 1, "total": 0, "evict": 1} {
		if got := count(lowered(t, prog, name), model.AtomicAdd); got != want {
			t.Errorf("%s has %d atomic additions, want %d", name, got, want)
		}
	}
}
