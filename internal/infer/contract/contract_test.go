package contract_test

import (
	"testing"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

func TestAChangeThatAddsAnExcuseRulesOutMore(t *testing.T) {
	with := func(start string) *contract.Contract {
		return contract.Of(object.Find(programtest.Source(t, `package p; import "sync/atomic"
type T struct { up atomic.Bool; starts int }
func (t *T) Halt() bool { return t.up.CompareAndSwap(true, false) }
func (t *T) Begin() { `+start+` }`))[0])
	}
	guarded, bare := with("if t.up.CompareAndSwap(false, true) { t.starts++ }"), with("t.up.Store(true); t.starts++")
	if !bare.RulesOutMoreThan(guarded) {
		t.Error("a method that stops synchronising may now be taken to run alone")
	}
	if guarded.RulesOutMoreThan(bare) {
		t.Error("one that starts to synchronise gains no excuse")
	}
}
