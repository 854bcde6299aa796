// Package odd has the syntax that is hardest to put gates in.
package odd

import (
	"hash/maphash"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"
)

type flag bool

type inner struct {
	*sync.Cond
	sync.Pool
	n int64
}

type odd struct {
	*inner
	word    atomic.Int64
	on      flag
	table   map[string]int
	cells   [2][2]int8
	c       chan int64
	nested  chan chan int64
	pair    struct{ a, b int }
	apply   func(int) int
	pending []any
}

var (
	global *odd
	total  int
)

func identity[T any](v T) T { return v }
func two() (int, int)       { return 1, 2 }

func (o *odd) updates(shift uint, args []any) {
	o.word.Add(1 << shift)
	o.on = o.n > 0
	o.n <<= shift
	o.n += 1 << shift
	o.n &^=
		o.word.Load()
	o.cells[o.pair.a][o.pair.b]++
	o.pair.a, o.pair.b = two()
	o.pair.a, o.pair.b = o.pair.b, 3
	o.pair = struct{ a, b int }{o.pair.b, total}
	o.table["k"]++
	o.table["k"] = 1
	_, o.on = o.table["k"]
	o.apply = identity
	o.pending = append(o.pending, args...)
	(o.n)++
	for o.n = 0; o.n < 3; o.n++ {
	}
	for o.pair.a = range o.pending {
		total += identity(1)
	}
	if o.n--; global.inner == nil {
		*global.inner = inner{n: o.n}
	}
	delete(o.table, "k")
}

func (o *odd) communicates() int64 {
	defer close(o.c)
	defer func() { recover() }()
	go o.updates(1, nil)
	o.c <- 1
	<-o.nested <- <-o.c
outer:
	for range o.c {
		select {
		case o.n = <-o.c:
			continue outer
		case <-(<-o.nested):
		case o.c <- o.n:
			break outer
		default:
		}
	}
	select {
	case v, _ := <-o.c:
		return v
	case <-time.After(rand.N(time.Second)):
		return rand.N[int64](4) + rand.N(o.n)
	}
}

func (o *odd) borrows() uint64 {
	defer o.Put(o.Get())
	defer time.Sleep(1)
	o.Wait()
	o.inner.
		Cond.
		Wait()
	return maphash.Comparable[int64](maphash.MakeSeed(),
		o.n)
}
