package machine_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/casvet/casvet/internal/engine/enginetest"
	"github.com/casvet/casvet/internal/engine/machine"
)

// A rig is a machine with two callers, on a World that has learned which words its calls change.
type rig struct {
	*machine.Machine
	t      *testing.T
	world  *machine.World
	object *enginetest.Object
}

func newRig(t *testing.T, src string, methods ...string) rig {
	o := enginetest.Load(t, src)
	world, initial := o.Build(t, machine.Reductions{})
	r := rig{world.New(), t, world, o}
	for learned := true; learned; {
		learned = false
		r.CopyFrom(initial)
		r.SetCallers(2)
		for _, method := range slices.Concat(methods, methods) {
			if learned = r.call(0, method) == machine.Learned; learned {
				break
			}
		}
	}
	r.CopyFrom(initial)
	r.SetCallers(2)
	return r
}

func (r rig) begin(t int, method string) {
	r.Call(t, r.world.Function(r.object.Func("casvet"+method)), nil)
}

// call runs a method until its step ends otherwise than by pausing.
func (r rig) call(t int, method string) machine.Outcome {
	r.begin(t, method)
	for {
		if outcome := r.Step(t); outcome != machine.Stepped {
			return outcome
		}
	}
}

func (r rig) encoded() []byte {
	r.Order(make([]uint64, r.Callers))
	return r.Encode(nil, nil)
}

const stack = `
type node struct{ next *node; pad [3]int }
type T struct{ top atomic.Pointer[node]; big [4096]atomic.Int64; limit int }
func New() *T { return &T{limit: 9} }
func (t *T) Push() {
	for n := new(node); t.limit > 0; {
		if n.next = t.top.Load(); t.top.CompareAndSwap(n.next, n) { return }
	}
}
func (t *T) Pop() bool {
	for {
		top := t.top.Load()
		if top == nil { return false }
		if t.top.CompareAndSwap(top, top.next) { return true }
	}
}
func (t *T) Mark() int { return int(t.big[4000].Add(-1 << 40)) }
`

var stackMethods = []string{"Push", "Push", "Pop", "Mark"}

func TestAStepHasOneSynchronisation(t *testing.T) {
	r := newRig(t, stack, stackMethods...)
	r.begin(0, "Push")
	if first, second := r.Step(0), r.Step(0); first != machine.Stepped || second != machine.Returned {
		t.Errorf("a load and a CAS end as %d and %d", first, second)
	}
}

func TestTheFirstWriteToAWordIsLearned(t *testing.T) {
	r := newRig(t, stack)
	if outcome := r.call(0, "Mark"); outcome != machine.Learned {
		t.Errorf("got outcome %d", outcome)
	}
	r.world.Sealed = true
	if r.SetCallers(2); r.call(0, "Mark") != machine.Returned {
		t.Error("a sealed World cannot run what it has learned")
	}
}

func TestEqualStatesHaveEqualBytes(t *testing.T) {
	r := newRig(t, stack, stackMethods...)
	empty := r.encoded()
	r.call(0, "Push")
	one := r.encoded()
	r.call(1, "Push")
	if r.call(0, "Pop"); !bytes.Equal(r.encoded(), one) || bytes.Equal(one, empty) {
		t.Error("garbage or the order of allocation shows in the bytes")
	}
	var either [2][]byte
	r.Save()
	for caller := range either {
		r.begin(caller, "Pop")
		r.Step(caller)
		either[caller] = r.encoded()
		r.Restore()
	}
	if !bytes.Equal(either[0], either[1]) {
		t.Error("which caller makes a call shows in the bytes")
	}
}

func TestALargeArrayCostsItsChangedWords(t *testing.T) {
	r := newRig(t, stack, stackMethods...)
	before := len(r.encoded())
	if r.call(0, "Mark"); before > 30 || len(r.encoded()) <= before || len(r.encoded()) > before+12 {
		t.Errorf("%d bytes, and %d after one change", before, len(r.encoded()))
	}
}

func TestDecodingAndRestoringGiveTheSameState(t *testing.T) {
	r, random := newRig(t, stack, stackMethods...), rand.New(rand.NewPCG(1, 2))
	step := func(r rig, caller int, method string) {
		if !r.Threads[caller].Busy() {
			r.begin(caller, method)
		}
		if outcome := r.Step(caller); outcome > machine.Returned {
			t.Fatalf("%s ends as %d", method, outcome)
		}
	}
	for range 500 {
		data := r.encoded()
		if r.Decode(data); !bytes.Equal(r.encoded(), data) {
			t.Fatalf("%x decodes to %x", data, r.encoded())
		}
		caller, method := random.IntN(2), stackMethods[random.IntN(len(stackMethods))]
		r.Save()
		step(r, caller, method)
		next := r.encoded()
		if r.Restore(); !bytes.Equal(r.encoded(), data) {
			t.Fatalf("%x is restored as %x", data, r.encoded())
		}
		if step(r, caller, method); !bytes.Equal(r.encoded(), next) {
			t.Fatal("the same step leads to another state")
		}
	}
}

func TestTouchesTellLocksAndSilentWrites(t *testing.T) {
	r := newRig(t, `
type T struct{ mu sync.Mutex; _ int; n atomic.Int64 }
func New() *T { return new(T) }
func (t *T) Set() { t.mu.Lock(); t.n.Store(1); t.n.Store(1); t.mu.Unlock() }
func (t *T) Get() int { return int(t.n.Load()) }
`, "Set", "Get")
	r.Save()
	r.Tracking = true
	r.call(0, "Set")
	var kinds []machine.TouchKind
	for _, touch := range r.Touches {
		kinds = append(kinds, touch.Kind)
	}
	want := []machine.TouchKind{machine.Locks, machine.Attempts, machine.Changes, machine.Attempts, machine.Attempts, machine.Changes}
	if !slices.Equal(kinds, want) {
		t.Errorf("got %v, want %v", kinds, want)
	}
}

func TestAForkLearnsApart(t *testing.T) {
	r := newRig(t, stack)
	fork := rig{t: t, world: r.world.Fork(), object: r.object}
	fork.Machine = fork.world.New()
	fork.CopyFrom(r.Machine)
	if fork.call(0, "Mark") != machine.Learned || r.call(0, "Mark") != machine.Learned {
		t.Error("what a fork learns reaches its World")
	}
}

// Gliding is off when every access is a step, so the two must compute alike, and as Go does.
func TestArithmeticIsGos(t *testing.T) {
	values := []int64{0, 1, -1, 7, 63, 64, 127, 128, -128, 1<<31 - 1, 1 << 31, 1<<32 - 1, 1<<63 - 1, -1 << 63}
	src := "type T struct{}\nfunc New() *T { return new(T) }\n"
	kinds := map[string]func(a, b int64) int64{
		"int8": mixed[int8], "uint8": mixed[uint8], "int32": mixed[int32], "uint32": mixed[uint32], "int64": mixed[int64], "uint64": mixed[uint64],
	}
	for kind := range kinds {
		src += fmt.Sprintf(`func (t *T) M%s(x, y int) int {
	a, b := %[1]s(x), %[1]s(y)
	r := int64(a+b) ^ int64(a-b)*3 ^ int64(a*b)*5 ^ int64(a&b|a^b)*7 ^ int64(a<<uint8(b))*11 ^ int64(a>>uint8(b))*13
	if a < b { r += 17 }
	if a <= b { r += 19 }
	if a != b { r += 23 }
	return int(r)
}
`, kind)
	}
	o := enginetest.Load(t, src)
	for _, reductions := range []machine.Reductions{{}, {NoMerging: true}} {
		world, m := o.Build(t, reductions)
		m.SetCallers(1)
		for kind, want := range kinds {
			for _, a := range values {
				for _, b := range values {
					m.Call(0, world.Function(o.Func("casvetM"+kind)), []uint64{uint64(a), uint64(b)})
					for m.Step(0) == machine.Stepped {
					}
					if got := int64(m.Last.Results[1]); got != want(a, b) {
						t.Fatalf("%+v: %s %d, %d gives %d, want %d", reductions, kind, a, b, got, want(a, b))
					}
				}
			}
		}
	}
}

func mixed[N int8 | uint8 | int32 | uint32 | int64 | uint64](x, y int64) int64 {
	a, b := N(x), N(y)
	r := int64(a+b) ^ int64(a-b)*3 ^ int64(a*b)*5 ^ int64(a&b|a^b)*7 ^ int64(a<<uint8(b))*11 ^ int64(a>>uint8(b))*13
	if a < b {
		r += 17
	}
	if a <= b {
		r += 19
	}
	if a != b {
		r += 23
	}
	return r
}
