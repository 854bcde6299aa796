package flow_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p
import "sync/atomic"
type cell struct{ v atomic.Int32 }
type T struct{ cell; n atomic.Int32; in struct{ a, b atomic.Int32 }; next *T; cells []cell; far *atomic.Int32 }
var global atomic.Int32
func mark(string) {}
func (c *cell) try(old, new int32) bool { return c.v.CompareAndSwap(old, new) }
`

func function(t *testing.T, prog *program.Program, name string) *ssa.Function {
	t.Helper()
	for _, fn := range prog.Functions() {
		if fn.Name() == name {
			return fn
		}
	}
	t.Fatalf("no function %s", name)
	return nil
}

// marks returns the calls of mark in fn, by their argument.
func marks(fn *ssa.Function) map[string]ssa.Instruction {
	found := map[string]ssa.Instruction{}
	for instr := range flow.Instructions(fn) {
		if name := markOf(instr); name != "" {
			found[name] = instr
		}
	}
	return found
}

func markOf(instr ssa.Instruction) string {
	if call, ok := instr.(*ssa.Call); ok && flow.Callee(call) != nil && flow.Callee(call).Name() == "mark" {
		return strings.Trim(call.Call.Args[0].(*ssa.Const).Value.String(), `"`)
	}
	return ""
}

func firstAtomic(fn *ssa.Function) atomics.Op {
	for instr := range flow.Instructions(fn) {
		if call, ok := instr.(ssa.CallInstruction); ok {
			if op, ok := atomics.Direct(call); ok {
				return op
			}
		}
	}
	return atomics.Op{}
}

// each builds a method of T from each body, all in one package, and compares what describe says of it.
func each(t *testing.T, more string, cases [][2]string, describe func(*program.Program, *ssa.Function) string) {
	t.Helper()
	src := prelude + more
	for i, c := range cases {
		src += fmt.Sprintf("\nfunc (t *T) m%d(i int32) { %s }", i, c[0])
	}
	prog := programtest.Source(t, src)
	for i, c := range cases {
		if got := describe(prog, function(t, prog, fmt.Sprint("m", i))); got != c[1] {
			t.Errorf("%s: got %q, want %q", c[0], got, c[1])
		}
	}
}

func firstCAS(prog *program.Program, fn *ssa.Function) *flow.Op {
	ops := flow.IndexOf(prog).Expand(fn).Ops
	return ops[slices.IndexFunc(ops, func(op *flow.Op) bool { return op.Kind == atomics.CAS })]
}

func TestSelector(t *testing.T) {
	each(t, `func (t *T) at(i int32) *cell { return &t.cells[i] }`, [][2]string{
		{`t.n.Load()`, ".n"},
		{`t.in.b.Load()`, ".in.b"},
		{`t.v.Load()`, ".cell.v"},
		{`t.next.next.n.Load()`, ".n"},
		{`t.cells[i].v.Load()`, ".cells[].v"},
		{`t.at(i).v.Load()`, ".cells[].v"},
		{`t.far.Load()`, ".far"},
		{`func() { t.n.Load() }()`, ".n"},
		{`global.Load()`, "global"},
		{`p := &t.n; if i > 0 { p = &t.v }; p.Load()`, ""},
	}, func(_ *program.Program, fn *ssa.Function) string {
		selector, _ := flow.SelectorAt(firstAtomic(fn).Addr)
		return selector.Path
	})
}

func TestWordAndPlace(t *testing.T) {
	each(t, "", [][2]string{
		{`t.n.Load(); t.n.Store(1)`, "word place"},
		{`t.v.Load(); t.try(0, 1)`, "word place"},
		{`t.n.Load(); t.next.n.Store(1)`, "word"},
		{`t.cells[i&3].v.Load(); t.cells[i&3].v.Store(1)`, "word place"},
		{`t.cells[i].v.Load(); t.cells[i+1].v.Store(1)`, "word"},
		{`t.in.a.Load(); t.in.b.Store(1)`, ""},
	}, func(prog *program.Program, fn *ssa.Function) string {
		ops := flow.IndexOf(prog).Expand(fn).Ops
		var same []string
		if ops[0].Word == ops[1].Word {
			same = append(same, "word")
		}
		if ops[0].Place == ops[1].Place {
			same = append(same, "place")
		}
		return strings.Join(same, " ")
	})
}

func TestWalkFollowsTheOutcomeOfACAS(t *testing.T) {
	each(t, `func (t *T) claim() *T { if t.try(0, 1) { return new(T) }; return nil }`, [][2]string{
		{`if t.try(0, 1) { mark("a") } else { mark("b") }; mark("c")`, "a c | b c"},
		{`ok := !t.try(0, 1); if i > 0 { mark("a") }; if ok { mark("b") }`, "a | a b"},
		{`if t.claim() == nil { mark("a"); return }; mark("b")`, "b | a"},
		{`t.try(0, 1); if i > 0 { mark("a") }`, "a | a"},
	}, func(prog *program.Program, fn *ssa.Function) string {
		cas := firstCAS(prog, fn)
		reached := func(won bool) string {
			var names []string
			for _, s := range (flow.Walk{}).After(cas.Step, won).Steps {
				if name := markOf(s.Instr); name != "" {
					names = append(names, name)
				}
			}
			slices.Sort(names)
			return strings.Join(names, " ")
		}
		return reached(true) + " | " + reached(false)
	})
}

func TestRetry(t *testing.T) {
	each(t, "", [][2]string{
		{`for !t.try(0, 1) {}`, "retries"},
		{`again: if !t.try(0, 1) { goto again }`, "retries"},
		{`for done := false; !done; { done = t.try(0, 1) }`, "retries"},
		{`for { if t.try(0, 1) { mark("a") } }`, "goes round"},
		{`for t.try(0, 1) {}`, "once"},
		{`for i > 0 { t.try(0, 1) }`, "once"},
	}, func(prog *program.Program, fn *ssa.Function) string {
		switch retry := firstCAS(prog, fn).Retry(); {
		case retry.Loop == nil:
			return "once"
		case retry.Ends:
			return "retries"
		}
		return "goes round"
	})
}

func TestExpectedValue(t *testing.T) {
	each(t, `func (t *T) get() int32 { return t.n.Load() }`, [][2]string{
		{`old := t.get(); t.n.CompareAndSwap(old, old+1)`, "1"},
		{`old := t.n.Load(); if i > 0 { old = t.get() }; t.n.CompareAndSwap(old, 0)`, "2"},
		{`t.n.CompareAndSwap(t.v.Load(), t.n.Load())`, "0"},
	}, func(prog *program.Program, fn *ssa.Function) string {
		return fmt.Sprint(len(firstCAS(prog, fn).Expected()))
	})
}

func TestOrder(t *testing.T) {
	each(t, "", [][2]string{
		{`mark("a"); mark("b")`, "ab"},
		{`if i > 0 { mark("a") } else { mark("b") }`, ""},
		{`for i > 0 { mark("a"); mark("b") }`, "ab ba loop together"},
		{`for i > 0 { for i > 1 { mark("a") }; mark("b") }`, "ab ba loop"},
		{`f := func() { mark("b") }; mark("a"); f()`, "ab"},
	}, func(_ *program.Program, fn *ssa.Function) string {
		var order flow.Order
		a, b := marks(fn)["a"], marks(fn)["b"]
		var facts []string
		for i, holds := range []bool{order.Precedes(a, b), order.Precedes(b, a), order.InLoop(a.Block()), slices.Contains(order.LoopAround(a.Block()), b.Block())} {
			if holds {
				facts = append(facts, []string{"ab", "ba", "loop", "together"}[i])
			}
		}
		return strings.Join(facts, " ")
	})
}

func TestEndsLoop(t *testing.T) {
	each(t, "", [][2]string{
		{`for t.n.Load() != 0 {}`, "true"},
		{`for { if t.n.Load()&1 == 0 { break } }`, "true"},
		{`for range 3 { i += t.n.Load() }`, "false"},
	}, func(_ *program.Program, fn *ssa.Function) string {
		return fmt.Sprint(new(flow.Order).EndsLoop(firstAtomic(fn).Call))
	})
}

func TestGraph(t *testing.T) {
	prog := programtest.Source(t, prelude+`
func leaf[V any](V) {}
func (t *T) step() { leaf(1) }
func direct(t *T) { t.step() }
func handsOn(t *T) func() { return t.step }
func inLiteral(t *T) { go func() { t.step() }() }
func dispatches(s interface{ step() }) { s.step() }
func other(s interface{ step(); stop() }) { s.step() }`)
	declared := slices.DeleteFunc(prog.Functions(), func(fn *ssa.Function) bool { return fn.Parent() != nil })
	graph := flow.NewGraph(prog, declared)
	var users, reached []string
	for _, use := range graph.Uses(function(t, prog, "step")) {
		users = append(users, flow.Outermost(use.Parent()).Name())
	}
	if want := []string{"direct", "handsOn", "inLiteral", "dispatches"}; !slices.Equal(users, want) {
		t.Errorf("step is used by %v, want %v", users, want)
	}
	for _, fn := range graph.Reach(function(t, prog, "inLiteral")) {
		reached = append(reached, fn.Name())
	}
	if want := []string{"inLiteral", "inLiteral$1", "step", "leaf"}; !slices.Equal(reached, want) {
		t.Errorf("inLiteral reaches %v, want %v", reached, want)
	}
}
