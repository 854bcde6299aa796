package stage

import (
	"reflect"
	"slices"
	"sync"
	"time"
)

// These stand in for library functions that may behave in several ways. Each
// offers the options of its model in internal/engine/library, in the same order.

func choose(n int) (choice int) {
	locked(func(d *director, g *goroutine) { choice = d.choose(g, n) })
	return choice
}

// A PoolAt is a sync.Pool as seen from one gate.
type PoolAt struct {
	gate Gate
	pool *sync.Pool
}

// Pool returns a stand-in for a pool, whose Get may return any item or none.
func Pool(gate Gate, pool *sync.Pool) PoolAt { return PoolAt{gate, pool} }

const poolSize = 4

var (
	poolsMu sync.Mutex
	pools   = map[*sync.Pool][]any{} // newest first
)

// Put stands in for sync.Pool.Put.
func (p PoolAt) Put(item any) {
	Pass(p.gate)
	poolsMu.Lock()
	defer poolsMu.Unlock()
	if items := pools[p.pool]; item != nil && len(items) < poolSize {
		pools[p.pool] = slices.Insert(items, 0, item)
	}
}

// Get stands in for sync.Pool.Get.
func (p PoolAt) Get() any {
	Pass(p.gate)
	item := p.take()
	if item == nil && p.pool.New != nil {
		return p.pool.New()
	}
	return item
}

func (p PoolAt) take() (item any) {
	poolsMu.Lock()
	defer poolsMu.Unlock()
	items := pools[p.pool]
	if i := choose(len(items) + 1); i < len(items) {
		item = items[i]
		pools[p.pool] = slices.Delete(items, i, i+1)
	}
	return item
}

// A CondAt is a sync.Cond as seen from one gate.
type CondAt struct {
	gate Gate
	cond *sync.Cond
}

// Cond returns a stand-in for a condition variable.
func Cond(gate Gate, cond *sync.Cond) CondAt { return CondAt{gate, cond} }

// Wait stands in for sync.Cond.Wait. A woken goroutine may be slow to get the
// lock back; here it waits at the gate.
func (c CondAt) Wait() {
	Pass(c.gate)
	c.cond.Wait()
	c.cond.L.Unlock()
	Pass(c.gate)
	c.cond.L.Lock()
}

// replace returns a function like f that passes a gate and returns the number that compute gives it.
func replace[F any](gate Gate, f F, compute func(args []reflect.Value, result reflect.Type) any) F {
	t := reflect.TypeOf(f)
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		Pass(gate)
		if t.NumOut() == 0 {
			return nil
		}
		return []reflect.Value{reflect.ValueOf(compute(args, t.Out(0))).Convert(t.Out(0))}
	}).Interface().(F)
}

const lowDraw uint64 = 0x0164_AC5D_015E_DA90

var draws = [2]uint64{lowDraw, ^lowDraw}

// Draw stands in for a function that returns a random number, below its argument if it has one.
func Draw[F any](gate Gate, f F) F {
	return replace(gate, f, func(args []reflect.Value, result reflect.Type) any {
		if len(args) > 0 {
			if args[0].IsZero() || args[0].CanInt() && args[0].Int() < 0 {
				return reflect.ValueOf(f).Call(args)[0].Interface() // panics, if the real one does
			}
			n := args[0].Convert(reflect.TypeFor[uint64]()).Uint()
			return uint64(choose(int(min(n, 2)))) * (n - 1)
		}
		draw := draws[choose(2)]
		switch zero := reflect.Zero(result); {
		case zero.CanFloat():
			return float64(draw>>11) / (1 << 53)
		case zero.CanInt():
			return draw &^ (1 << (result.Bits() - 1))
		}
		return draw
	})
}

// Hash stands in for the functions of hash/maphash, whose seeds are random. The
// first argument only keeps that package's import in use.
func Hash(_, _, value any) uint64 { return hash(lowDraw, reflect.ValueOf(value)) }

func hash(h uint64, v reflect.Value) uint64 {
	word := func(w uint64) uint64 {
		mixed := (h ^ w) * 0x9E37_79B9_7F4A_7C15
		return mixed ^ mixed>>32
	}
	switch kind := v.Kind(); {
	case v.CanInt():
		return word(uint64(v.Int()))
	case v.CanUint():
		return word(v.Uint())
	case kind == reflect.String || kind == reflect.Slice || kind == reflect.Array:
		for i := range v.Len() {
			h = hash(h, v.Index(i))
		}
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).Name != "_" {
				h = hash(h, v.Field(i))
			}
		}
	case kind == reflect.Bool && v.Bool():
		return word(1)
	default:
		return word(0) // a poor hash, but a right one
	}
	return h
}

// Processor stands in for procPin. A goroutine that was really pinned could not wait at a gate.
func Processor[F any](gate Gate, f F) F {
	return replace(gate, f, func([]reflect.Value, reflect.Type) any { return choose(2) })
}

// Nothing stands in for Sleep and procUnpin.
func Nothing[F any](gate Gate, f F) F { return replace(gate, f, nil) }

// CPUs stands in for NumCPU and GOMAXPROCS.
func CPUs[F any](gate Gate, f F) F {
	return replace(gate, f, func([]reflect.Value, reflect.Type) any { return 2 })
}

var processStart = time.Now()

// Nanotime stands in for the runtime's own clock, which ignores the bubble.
func Nanotime[F any](gate Gate, f F) F {
	return replace(gate, f, func([]reflect.Value, reflect.Type) any {
		start := processStart
		locked(func(d *director, _ *goroutine) { start = d.request.Now })
		return time.Second + time.Since(start)
	})
}
