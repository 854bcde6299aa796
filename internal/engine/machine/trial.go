package machine

import (
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// A Trial is what came of running a function once.
type Trial struct {
	Outcome Outcome
	Work    int
	Swaps   [][]token.Pos // for each CAS, the calls in user code that lead to it
	Changed bool          // some CAS has changed its word
	// Stack holds the functions that were running when it panicked or met something unsupported, outermost first.
	Stack      []*model.Func
	Deliberate bool // the panic is a panic statement, or an exit

	m *Machine
}

// Try is like Call, and tells where the call went.
func (r *Rehearsal) Try(fn *Function, args []uint64) *Trial {
	t := &Trial{m: r.m}
	r.m.Watcher = trialWatcher{t}
	t.Outcome, t.Work = r.Call(fn, args, nil)
	r.m.Watcher = nil
	return t.ended()
}

// TryConstructing tells where Construct fails.
func (w *World) TryConstructing(f *model.Func) *Trial {
	t := &Trial{m: w.New(), Outcome: Returned}
	t.m.phase, t.m.Watcher = constructing, trialWatcher{t}
	if err := t.m.run(f); err != nil {
		t.Outcome = err.Outcome
	}
	return t.ended()
}

func (t *Trial) ended() *Trial {
	switch t.Outcome {
	case Unsupported:
		t.noteStack()
		t.Deliberate = false
	case Panicked:
	default:
		t.Stack = nil
	}
	return t
}

func (t *Trial) noteStack() {
	t.Stack = nil
	for _, f := range t.m.step.thread.frames {
		t.Stack = append(t.Stack, f.code.fn)
	}
}

type trialWatcher struct{ *Trial }

func (trialWatcher) Compared(int64) {}

func (t trialWatcher) Acted(a Action) {
	switch a.Op {
	case model.CAS:
		var sites []token.Pos
		for _, site := range a.Sites {
			sites = append(sites, site.Pos)
		}
		t.Swaps, t.Changed = append(t.Swaps, sites), t.Changed || a.Won && !slices.Equal(a.Old, a.New)
	case model.Panic:
		t.noteStack()
		top := t.m.step.thread.top()
		t.Deliberate = top.code.user || top.code.body.Code[top.pc].Op == model.Fatal
	}
}
