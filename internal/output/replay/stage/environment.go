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

const (
	lowDraw     = 0x0164_AC5D_015E_DA90
	variantStep = 720720 << 4 * (1<<32 + 1)
	wideRange   = 1 << 40
	hashSeed    = 0x2545_F491_4F6C_DD1D
)

func variant(high bool, i int) uint64 {
	if high {
		return ^variant(false, i)
	}
	return lowDraw + uint64(i)*variantStep
}

var drawn int // distinct numbers

// wideDraw returns a low or a high number. If the script's choices at the gate ask for it, no two are equal.
func wideDraw(gate Gate) (draw uint64) {
	draw = lowDraw // outside a replay
	locked(func(d *director, g *goroutine) {
		if slices.ContainsFunc(d.script.Steps, func(s Step) bool { return s.Gate == gate && len(s.Choices) > 0 && s.Choices[0] >= 2 }) {
			drawn++
			draw = variant(d.choose(g, 2) == 1, drawn)
		} else {
			draw = variant(d.choose(g, 2) == 1, 0)
		}
	})
	return draw
}

// Draw stands in for a function that returns a random number, below its argument
// if it has one. It calls the real one too, for its panic or its race. The race
// detector cannot see a caller through reflect, so the usual signatures avoid that.
func Draw[F any](gate Gate, f F) F {
	var standIn any
	switch real := any(f).(type) {
	case func(int) int:
		standIn = drawBelow(gate, real)
	case func(int64) int64:
		standIn = drawBelow(gate, real)
	case func() int64:
		standIn = drawAny(gate, real)
	case func() uint32:
		standIn = drawAny(gate, real)
	case func() uint64:
		standIn = drawAny(gate, real)
	case func() float64:
		standIn = drawAny(gate, real)
	default:
		return replace(gate, f, func(args []reflect.Value, result reflect.Type) any {
			if reflect.ValueOf(f).Call(args); len(args) > 0 {
				return below(gate, args[0].Convert(reflect.TypeFor[uint64]()).Uint())
			}
			return anyOf(gate, result)
		})
	}
	return standIn.(F)
}

func drawBelow[T int | int64](gate Gate, real func(T) T) func(T) T {
	return func(n T) T {
		real(At(gate, n))
		return T(below(gate, uint64(n)))
	}
}

func drawAny[T any](gate Gate, real func() T) func() T {
	return func() T {
		Pass(gate)
		result := reflect.TypeOf(real())
		return reflect.ValueOf(anyOf(gate, result)).Convert(result).Interface().(T)
	}
}

func below(gate Gate, n uint64) uint64 {
	if n >= wideRange {
		return wideDraw(gate) % n
	}
	return uint64(choose(int(min(n, 2)))) * (n - 1)
}

// anyOf returns a draw in the range that the library gives numbers of a type.
func anyOf(gate Gate, t reflect.Type) any {
	draw := wideDraw(gate)
	switch zero := reflect.Zero(t); {
	case zero.CanFloat():
		return float64(draw>>11) / (1 << 53)
	case zero.CanInt():
		return draw &^ (1 << (t.Bits() - 1))
	}
	return draw
}

// Hash stands in for the functions of hash/maphash, whose seeds are random. The
// first argument only keeps that package's import in use.
func Hash(_, _, value any) uint64 { return hash(hashSeed, reflect.ValueOf(value)) }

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
