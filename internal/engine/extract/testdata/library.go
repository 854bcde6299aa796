// This program checks documented behaviour of the standard library. It is run
// both compiled and against the models.
package main

import (
	"context"
	"crypto/subtle"
	"errors"
	"expvar"
	"flag"
	"fmt"
	"hash/crc32"
	"hash/maphash"
	"io"
	"log/slog"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"runtime"
	"sort"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"weak"
)

func check(ok bool) {
	if !ok {
		panic("check failed")
	}
}

func panics(f func()) (did bool) {
	defer func() { did = recover() != nil }()
	f()
	return false
}

func locks() {
	var mu sync.Mutex
	check(mu.TryLock() && !mu.TryLock())
	mu.Unlock()

	var rw sync.RWMutex
	rw.RLocker().Lock()
	check(rw.TryRLock() && !rw.TryLock())
	rw.RUnlock()
	rw.RUnlock()
	rw.Lock()
	check(!rw.TryRLock())
	rw.Unlock()

	var wg sync.WaitGroup
	cond, ready, woken := sync.NewCond(&mu), false, 0
	for range 2 {
		wg.Go(func() {
			cond.L.Lock()
			defer mu.Unlock()
			for !ready {
				cond.Wait()
			}
			woken++
		})
	}
	mu.Lock()
	ready = true
	mu.Unlock()
	cond.Broadcast()
	wg.Wait()
	check(woken == 2 && panics(wg.Done))

	var once sync.Once
	check(panics(func() { once.Do(func() { panic(1) }) }) && !panics(func() { once.Do(nil) }))
	again := sync.OnceFunc(func() { panic(1) })
	check(panics(again) && panics(again))
	pair := sync.OnceValues(func() (string, int8) { woken++; return "a", -1 })
	pair()
	s, n := pair()
	check(s == "a" && n == -1 && woken == 3)
}

func containers() {
	pool := sync.Pool{New: func() any { return 1 }}
	pool.Put(2)
	check(pool.Get().(int) > 0 && pool.Get() == 1 && new(sync.Pool).Get() == nil)

	var m sync.Map
	actual, loaded := m.LoadOrStore("k", 1)
	check(actual == 1 && !loaded && !m.CompareAndSwap("k", 2, 3) && m.CompareAndSwap("k", 1, 3))
	m.Store(4, 5)
	sum := 0
	m.Range(func(_, v any) bool { sum += v.(int); return true })
	check(sum == 8 && m.CompareAndDelete(4, 5))

	runtime.AddCleanup(&sum, func(int) {}, 0).Stop()
	check(weak.Make(&sum).Value() == &sum && len(rand.Perm(3)) == 3)

	original := map[int]string{1: "a"}
	clone := maps.Clone(original)
	clone[1] = "b"
	check(original[1] == "a" && maps.Clone(map[int]int(nil)) == nil)
}

func atomics() {
	var n atomic.Int32
	add := n.Add
	var adder interface{ Add(int32) int32 } = &n
	check(add(math.MaxInt32) > 0 && adder.Add(1) == math.MinInt32 && n.Or(1) == math.MinInt32 && n.Swap(0) == math.MinInt32+1)

	var flag atomic.Bool
	check(flag.CompareAndSwap(false, true) && flag.Load())

	var v atomic.Value
	v.Store("a")
	check(v.CompareAndSwap("a", "b") && v.Load() == "b" && panics(func() { v.Store(1) }))
}

func clocks() {
	start := time.Now()
	check(start.Year() >= 2025 && time.Since(start) >= 0 && start.Add(time.Hour).Sub(start) == time.Hour)
	check(time.Unix(0, start.UnixNano()).Equal(start))

	time.Sleep(1500 * time.Microsecond)
	check(time.Since(start) >= 1500*time.Microsecond)

	timer := time.NewTimer(time.Hour)
	check(timer.Stop() && !timer.Stop() && !timer.Reset(time.Millisecond))
	<-timer.C
	select {
	case <-timer.C:
		check(false)
	case <-time.After(time.Millisecond):
	}
	check(!timer.Stop())

	ticker := time.NewTicker(time.Millisecond)
	<-ticker.C
	<-ticker.C
	ticker.Stop()

	called := make(chan bool)
	after := time.AfterFunc(time.Millisecond, func() { called <- true })
	check(<-called && !after.Stop())
}

func contexts() {
	parent, cancel := context.WithCancel(context.WithValue(context.Background(), 1, 2))
	child, stop := context.WithTimeout(parent, time.Hour)
	defer stop()
	_, hasDeadline := child.Deadline()
	check(child.Err() == nil && child.Value(1) == 2 && hasDeadline)
	cancel()
	<-child.Done()
	check(child.Err() == context.Canceled && context.Cause(child) == context.Canceled)

	detached, ran := context.WithoutCancel(child), make(chan bool)
	check(detached.Err() == nil && detached.Done() == nil && detached.Value(1) == 2 && context.Cause(detached) == nil)
	late := context.AfterFunc(child, func() { ran <- true })
	check(<-ran && !late() && context.AfterFunc(detached, nil)())

	lapsed, stop := context.WithTimeoutCause(detached, 0, io.EOF)
	defer stop()
	check(lapsed.Err() == context.DeadlineExceeded && context.Cause(lapsed) == io.EOF)

	brief, stop := context.WithTimeout(context.TODO(), time.Millisecond)
	defer stop()
	inner, stop := context.WithCancel(brief)
	defer stop()
	_, open := <-inner.Done()
	check(!open)
	check(inner.Err() == context.DeadlineExceeded && brief.Err() == context.DeadlineExceeded)
}

func text() {
	wrapped := fmt.Errorf("%5d%% of %w", 1, io.EOF)
	check(errors.Unwrap(wrapped) == io.EOF && errors.Is(errors.Join(nil, wrapped), io.EOF))
	var found *strconv.NumError
	check(!errors.As(wrapped, &found) && errors.As(fmt.Errorf("%w", &strconv.NumError{Num: "x", Err: io.EOF}), &found) && found.Num == "x")
	check(!errors.Is(fmt.Errorf("%v", io.EOF), io.EOF))
	check(fmt.Sprintf("%s-%d%%%v", "a", math.MinInt64, true) == "a--9223372036854775808%true")
	check(fmt.Sprint(1, 2, "a", 3) == "1 2a3" && fmt.Sprintln(1, "a") == "1 a\n")
	var built strings.Builder
	fmt.Fprintf(&built, "k%d", 7)
	check(built.String() == "k7" && crc32.ChecksumIEEE([]byte("123456789")) == 0xCBF43926)
	check(strings.Index("haystack", "st") == 3 && strings.Repeat("ab", 2)+strconv.Itoa(123) == "abab123")
}

type level int8

func (l level) String() string { return [...]string{"low", "high"}[l] }

type label16 uint16

type entry struct {
	Level level
	rank  level
	Tags  []string
	Extra any
}

func verbs() {
	check(fmt.Sprintf("req-%06d|%-4s|%+d|%x|%#o|%08b|%c|%U|%q", 42, "ab", int8(3), -255, 8, uint8(5), 'é', 'a', "a\n") ==
		`req-000042|ab  |+3|-ff|010|00000101|é|U+0061|"a\n"`)
	check(fmt.Sprintf("%.2f %g %v %e %t %v", 2.345, float32(0.1), 1e21, 1.5, true, label16(7)) == "2.35 0.1 1e+21 1.500000e+00 true 7")
	check(fmt.Sprintf("%*d|%[1]d|%[2]x", 4, 10) == "  10|4|a" && string(fmt.Appendf([]byte("n"), "%3.1s", "xy")) == "n  x")
	check(fmt.Sprintf("%v %d %6s %v %v", level(1), level(1), level(0), io.EOF, nil) == "high 1    low EOF <nil>")
	check(fmt.Sprintf("%x %s %v %X", []byte{1, 171}, []byte("hi"), []byte{1, 2}, [2]byte{0, 255}) == "01ab hi [1 2] 00FF")
	e := entry{1, 1, []string{"a", "b"}, int16(-2)}
	check(fmt.Sprintf("%v %+v", e, &e) == "{high 1 [a b] -2} &{Level:high rank:1 Tags:[a b] Extra:-2}")
	check(fmt.Sprint(map[string]int32{"b": -2, "a": 1}, [2]bool{true}, []int(nil), (*int)(nil)) == "map[a:1 b:-2] [true false] [] <nil>")
	check(fmt.Sprintf("%02d", []int{1, 2}) == "[01 02]" && fmt.Sprint(1500*time.Millisecond) == "1.5s")
}

func numbers() {
	check(rand.IntN(5) < 5 && rand.Float64() < 1 && rand.Int64() >= 0 && panics(func() { println(rand.IntN(0)) }))
	seed := maphash.MakeSeed()
	type key struct {
		name string
		id   int32
	}
	check(maphash.String(seed, "ab") == maphash.Bytes(seed, []byte("ab")))
	check(maphash.Comparable(seed, key{"a", 1}) != maphash.Comparable(seed, key{"a", 2}))
	check(maphash.Comparable[any](seed, [2]any{1, "a"}) != maphash.Comparable[any](seed, [2]any{1, "b"}))
	check(maphash.Comparable(seed, 0.0) == maphash.Comparable(seed, math.Copysign(0, -1)))
	check(math.Pow(2, 10) == 1024 && math.Round(-2.5) == -3 && math.Log2(8) == 3 && math.Max(math.NaN(), math.Inf(1)) > 0)
}

func reflection() {
	check(reflect.TypeOf(uint16(1)).Kind() == reflect.Uint16 && reflect.TypeOf("").Size() == 16 && reflect.TypeOf(nil) == nil)
	check(reflect.TypeFor[[]error]().Elem().Kind() == reflect.Interface && !reflect.TypeFor[func()]().Comparable())
	check(reflect.TypeOf(1i) == reflect.TypeFor[complex128]() && reflect.TypeOf(1i).Kind() == reflect.Complex128)
	check(reflect.ValueOf((*int)(nil)).IsNil() && !reflect.ValueOf([]int{}).IsNil() && !reflect.ValueOf(nil).IsValid())
	var err error
	check(reflect.ValueOf(&err).Elem().IsNil() && reflect.ValueOf(&err).Elem().Type().Kind() == reflect.Interface)
	made := reflect.New(reflect.TypeFor[[2]int]())
	(*[2]int)(made.UnsafePointer())[1] = 7
	check(*made.Interface().(*[2]int) == [2]int{0, 7})
	var wrapper interface{ Unwrap() error }
	check(errors.As(fmt.Errorf("%w", errors.ErrUnsupported), &wrapper) && !errors.As(wrapper.Unwrap(), &wrapper))
	list := []string{"c", "a", "b"}
	sort.Slice(list, func(i, j int) bool { return list[i] < list[j] })
	check(strings.Join(list, "") == "abc")
}

var (
	limit   = flag.Int("limit", 3, "")
	verbose = flag.Bool("verbose", true, "")
	label   = flag.String("label", "k", "")
	period  = flag.Duration("period", time.Second, "")
	hits    = expvar.NewInt("hits")
	byKind  = expvar.NewMap("byKind")
	word    = regexp.MustCompile(`\w+`)
)

func variables() {
	hits.Add(2)
	slog.Default().With("k", 1).Debug("m", slog.Int("n", 1), slog.Any("err", errors.ErrUnsupported))
	check(subtle.ConstantTimeCompare([]byte("a"), []byte("a")) == 1 && subtle.ConstantTimeCompare(nil, []byte("a")) == 0)
	byKind.Add("k", 1)
	check(*limit == 3 && *verbose && *label == "k" && *period == time.Second && word != nil)
}

func main() {
	variables()
	reflection()
	locks()
	containers()
	atomics()
	clocks()
	contexts()
	text()
	verbs()
	numbers()
}
