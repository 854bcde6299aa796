package kept_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/dataflow/kept"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const prelude = `package p
import ("errors"; "sync/atomic")
var ErrBusy = errors.New("busy")
type T struct{ on atomic.Bool; state atomic.Int32; step func() error; later func(func()); drop func(*T); conn int; buf atomic.Pointer[int] }
func (t *T) take() bool { return t.on.CompareAndSwap(false, true) }
func (t *T) give() { t.on.Store(false) }
`

const (
	take = "if !t.on.CompareAndSwap(false, true) { return ErrBusy }; "
	bail = "if err := t.step(); err != nil { return err }; "
	undo = "if err := t.step(); err != nil { t.give(); return err }; "
)

func TestFind(t *testing.T) {
	cases := []struct {
		name, body, more string
		found            bool
	}{
		{name: "success gives it back", body: take + bail + "t.on.Store(false); return nil", found: true},
		{name: "every path does", body: take + undo + "t.on.Store(false); return nil"},
		{name: "a defer does", body: take + "defer t.give(); " + bail + "return nil"},
		{name: "a defer that comes too late", body: take + bail + "defer t.give(); return t.step()", found: true},
		{name: "a defer before the CAS", body: "defer t.give(); " + take + bail + "t.give(); return nil"},
		{name: "no path does", body: take + bail + "return nil"},
		{name: "through helpers", body: "if !t.take() { return ErrBusy }; " + bail + "t.give(); return nil", found: true},
		{name: "an error of its own", body: take + `defer println(); if t.conn == 0 { return errors.New("no") }; t.give(); return nil`, found: true},
		{name: "one return for both", body: take + "err := t.step(); if err == nil { t.give() }; return err", found: true},
		{name: "an early return that is no failure", body: take + "if t.conn == 0 { return nil }; t.give(); return nil"},
		{name: "a goroutine would have", body: take + bail + "go func() { defer t.give() }(); return nil", found: true},
		{name: "a goroutine will", body: take + "go func() { defer t.give() }(); " + bail + "return nil"},
		{name: "the goroutine fails", body: take + "go func() { if t.step() != nil { return }; t.give() }(); return nil", found: true},
		{name: "the goroutine defers", body: take + "go func() { defer t.give(); if t.step() != nil { return }; println() }(); return nil"},
		{name: "the goroutine is told to stop", body: take + "go func() { if t.nextN() != nil { return }; t.give() }(); return nil",
			more: "func (t *T) nextN() error { if t.state.Load() == 9 { return ErrBusy }; return nil }"},
		{name: "the failure is left to a state machine", body: take + "if err := t.step(); err != nil { if t.on.Load() && t.conn > 0 { t.give() }; return err }; t.give(); return nil"},
		{name: "a pointer that is published on first use", body: "t.fillN(); " + bail + "t.buf.Store(nil); return nil",
			more: "func (t *T) fillN() { for t.buf.Load() == nil { if t.buf.CompareAndSwap(nil, new(int)) { break } } }"},
		{name: "a pointer that marks the owner", body: "if !t.buf.CompareAndSwap(nil, new(int)) { return ErrBusy }; " + bail + "t.buf.Store(nil); return nil", found: true},
		{name: "a flag that the loser waits for", body: "for !t.take() {}; " + bail + "t.give(); return nil", found: true},
		{name: "a callback will", body: take + "t.later(t.give); " + bail + "return nil"},
		{name: "a callback would have", body: take + bail + "t.later(func() { t.give() }); return nil", found: true},
		{name: "a collaborator may", body: take + "if err := t.step(); err != nil { t.drop(t); return err }; t.give(); return nil"},
		{name: "a start that one failure undoes", body: take + undo + bail + "return nil", found: true},
		{name: "a start that has set something up", body: take + undo + "t.conn = 1; " + bail + "return nil"},
		{name: "though a later failure undoes it", body: take + "t.conn = 1; " + bail + undo + "return nil", found: true},
		{name: "a failed state", body: "if !t.state.CompareAndSwap(0, 1) { return ErrBusy }; if err := t.step(); err != nil { t.state.Store(2); return err }; t.state.Store(0); return nil"},
		{name: "the caller of a helper does", body: "err := t.helperN(); if err != nil { t.give() }; return err",
			more: "func (t *T) helperN() error { " + take + bail + "t.give(); return nil }"},
		{name: "the caller of a helper does not", body: "return t.helperN()",
			more: "func (t *T) helperN() error { " + take + bail + "t.give(); return nil }", found: true},
	}
	src := prelude
	for i, c := range cases {
		src += strings.ReplaceAll(fmt.Sprintf("func (t *T) RunN() error { %s }; %s\n", c.body, c.more), "N(", fmt.Sprint(i, "("))
	}
	prog := programtest.Source(t, src)
	found := map[int]bool{}
	for _, f := range dataflow.New(prog).Run("casprogress", kept.Find) {
		found[prog.Fset.Position(f.Pos).Line-strings.Count(prelude, "\n")-1] = true
	}
	for i, c := range cases {
		if found[i] != c.found {
			t.Errorf("%s: found is %v", c.name, found[i])
		}
	}
}
