package dataflow

import (
	"fmt"
	"maps"
	"testing"

	"github.com/casvet/casvet/internal/source/program/programtest"
)

const sites = `package p

import "sync/atomic"

type box struct{ n int32 }

func (b *box) try(old, new int32) bool { return atomic.CompareAndSwapInt32(&b.n, old, new) }

type T struct {
	atomic.Int64
	b box
	v atomic.Value
}

func (t *T) For()   { for !t.CompareAndSwap(0, 1) {} }
func (t *T) Goto()  { again: if !t.v.CompareAndSwap(1, 2) { goto again } }
func (t *T) Tail()  { if !t.b.try(0, 1) { t.Tail() } }
func (t *T) Flag()  { for ok := false; !ok; { ok = t.b.try(0, 1) } }
func (t *T) Bound() { swap := t.CompareAndSwap; for !swap(0, 1) {} }
func (t *T) Once()  { if t.b.try(0, 1) { println() } }
func (t *T) Helps() { for t.Load() < 9 { t.CompareAndSwap(0, 1) } }
func (t *T) Ticks() { for { if t.CompareAndSwap(0, 1) { println() } } }
func (t *T) Stops() { for t.CompareAndSwap(0, 1) {} }
func (t *T) None()  { t.Add(1) }
`

func TestSites(t *testing.T) {
	want := map[string]string{
		"try":   "n: once",
		"For":   "Int64: retried until it wins",
		"Goto":  "v: retried until it wins",
		"Tail":  "b: retried until it wins",
		"Flag":  "b: retried until it wins",
		"Bound": "Int64: retried until it wins",
		"Once":  "b: once",
		"Helps": "Int64: once",
		"Ticks": "Int64: repeated",
		"Stops": "Int64: once",
	}
	got := map[string]string{}
	for _, cas := range New(programtest.Source(t, sites)).Sites {
		how := "once"
		if retry := cas.Retry(); retry.Ends {
			how = "retried until it wins"
		} else if retry.Loop != nil {
			how = "repeated"
		}
		got[cas.Frame.Body.Root.Fn.Name()] = fmt.Sprintf("%s: %s", cas.Word, how)
	}
	if !maps.Equal(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
}
