package extract

import (
	"go/token"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// lowered returns the model of the function of prog that has the given name.
func lowered(t *testing.T, prog *program.Program, name string) *model.Func {
	t.Helper()
	e := NewExact(prog)
	for _, fn := range prog.Functions() {
		if fn.Name() == name {
			f := e.Func(fn)
			e.Model().Linker.Lower(f)
			return f
		}
	}
	t.Fatalf("no function %s", name)
	return nil
}

func count(f *model.Func, ops ...model.Op) (n int) {
	for _, in := range f.Body.Code {
		if slices.Contains(ops, in.Op) {
			n++
		}
	}
	return n
}

// runFunc runs a function of prog with package variables initialized on first use.
func runFunc(prog *program.Program, name string) error {
	e := NewExact(prog)
	return machine.Run(e.Model(), e.Func(prog.SSA.Func(name)))
}

const stackSource = `package p

import "sync/atomic"

type node struct {
	value int
	next  *node
}

type Stack struct {
	pops int64
	top  atomic.Pointer[node]
}

func (s *Stack) Pop() int {
	for {
		top := s.top.Load()
		if s.top.CompareAndSwap(top, top.next) {
			atomic.AddInt64(&s.pops, 1)
			return top.value
		}
	}
}
`

func TestListing(t *testing.T) {
	prog := programtest.Source(t, stackSource)
	e, lines := NewExact(prog), strings.Split(stackSource, "\n")
	var got strings.Builder
	e.Model().Print(&got, func(pos token.Pos) string { return lines[prog.Fset.Position(pos).Line-1] }, e.Func(prog.Functions()[0]))
	const want = `func (*Stack).Pop(r0)
  p.go:17  top := s.top.Load()
       0  r1 = atomic load [r0+8]                          // s.top
  p.go:18  if s.top.CompareAndSwap(top, top.next) {
       1  r2 = [r1+8]                                      // top.next
       2  r3 = CAS [r0+8], r1, r2                          // s.top
       3  if r3 goto 4 else 0
  p.go:19  atomic.AddInt64(&s.pops, 1)
       4  r5 = 1
       5  r4 = atomic add [r0], r5                         // s.pops
  p.go:20  return top.value
       6  r6 = [r1]                                        // top.value
       7  return r6

`
	if got.String() != want {
		t.Errorf("got:\n%s\nwant:\n%s", &got, want)
	}
}

func TestHarnessOrigin(t *testing.T) {
	prog := programtest.Source(t, stackSource)
	pkg, err := prog.Compile("harness.go", []byte("package p\nfunc casvetEnter()\nfunc casvetOp(s *Stack) func() { casvetEnter(); s.Pop(); return func() {} }"))
	if err != nil {
		t.Fatal(err)
	}
	e := NewExact(prog)
	op := e.Func(pkg.Func("casvetOp"))
	e.Model().Linker.Lower(op)
	got := []model.Origin{op.Origin}
	for _, in := range op.Body.Code {
		if in.Func != nil {
			got = append(got, in.Func.Origin)
		}
	}
	if want := []model.Origin{model.Harness, model.Harness, model.User, model.Harness}; !slices.Equal(got, want) {
		t.Errorf("origins are %v, want %v", got, want)
	}
}

func TestUnsupportedCostsOnlyItsPath(t *testing.T) {
	prog := programtest.Source(t, `package p

import (
	"fmt"
	"os"
	"reflect"
)

func assembly()

func step(i int) {
	switch i {
	case 1:
		assembly()
	case 2:
		reflect.DeepEqual(i, i)
	case 3:
		println(os.Stdin)
	case 4:
		func(huge [1 << 20]int) { println(huge[i]) }(*new([1 << 20]int))
	case 5:
		println(fmt.Sprintf("%p", &i)[0])
	case 6:
		println(len(fmt.Errorf("%d", i).Error()) > 3)
	}
}

func path0() { step(0) }
func path1() { step(1) }
func path2() { step(2) }
func path3() { step(3) }
func path4() { step(4) }
func path5() { step(5) }
func path6() { step(6) }
`)
	if err := runFunc(prog, "path0"); err != nil {
		t.Error(err)
	}
	for name, want := range map[string]string{
		"path1": "assembly", "path2": "reflect.DeepEqual", "path3": "os.Stdin", "path4": "8388608 bytes", "path5": "", "path6": "",
	} {
		if err := runFunc(prog, name); !isUnsupported(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an unsupported %s", name, err, want)
		}
	}
}

func TestLazyVariables(t *testing.T) {
	prog := programtest.Source(t, `package p

import (
	"io"
	"os"
)

var (
	unrelated     = os.Getuid()
	issued        int
	first, second = next(), next()
	before        = scale + 1
	scale         = 2
	table         = map[string]int{"a": 1}
	either        = len(table) > 5 || scale == 2
	low, high     = pair()
	runs          int
	registry      = new(names)
	_             = registry.add("a")
	load          = 1
	failure       = io.ErrShortWrite
)

func next() int { issued++; return issued }

func pair() (*int, *int) { p := new(int); return p, p }

type names []string

func (n *names) add(name string) bool { *n = append(*n, name); return true }

func init() { os.Getppid() }

func init() { go func() { load = os.Getuid() }() }

func init() {
	scale = 10
	table["b"] = 2
	runs++
}

func check(ok bool) {
	if !ok {
		panic("wrong")
	}
}

func inOrder()    { check(second == 2 && first == 1 && issued == 2) }
func beforeInit() { check(scale == 10 && before == 3 && either) }
func afterInit()  { check(table["b"] == 2 && table["a"] == 1 && runs == 1 && len(*registry) == 1 && load == 1) }
func together()   { check(low == high) }
func sentinels()  { check(failure == io.ErrShortWrite && failure != io.ErrClosedPipe && failure != io.EOF) }
func poisoned()   { check(unrelated > 0) }
`)
	for _, name := range []string{"inOrder", "beforeInit", "afterInit", "together", "sentinels"} {
		if err := runFunc(prog, name); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	if err := runFunc(prog, "poisoned"); !isUnsupported(err) {
		t.Errorf("poisoned: got %v, want unsupported", err)
	}
}
