package machine

import (
	"go/token"

	"github.com/casvet/casvet/internal/engine/model"
)

// A Watcher follows a run in detail, for traces.
type Watcher interface {
	// Acted is called for each synchronising operation, visible plain access,
	// choice and panic.
	Acted(Action)
	// Compared is called for each comparison of integers, with their difference.
	Compared(gap int64)
}

// An Action is one thing that a goroutine did. Values are in register form.
type Action struct {
	Op      model.Op // Await also stands for waiting in a Select
	Thread  int
	Address uint64
	Type    *model.Type // of the word, if known

	Old, New, Expected []uint64

	Cut *model.Cut // of an Outside

	Private bool
	Won     bool // a CAS succeeded, or an Await or Select did not wait
	Send    bool
	Choice  int // the pick, the Select's case, or the goroutine started

	// Sites are the calls and the instruction in user code, outermost first.
	Sites []model.Site
	// Callee names the library function that the user's code is in, if any.
	Callee string
}

func (m *Machine) watch(a Action) {
	if m.Watcher != nil {
		m.watchFor(m.step.index, a)
	}
}

func (m *Machine) watchFor(t int, a Action) {
	if m.Watcher == nil {
		return
	}
	a.Thread = t
	for i := range m.Threads[t].frames {
		switch f := &m.Threads[t].frames[i]; {
		case f.code.user && f.site().Pos != token.NoPos:
			a.Sites, a.Callee = append(a.Sites, *f.site()), ""
		case f.code.fn.Origin == model.Library && a.Callee == "":
			a.Callee = f.code.fn.Name
		}
	}
	m.Watcher.Acted(a)
}

func (m *Machine) watchPlain(in *model.Instr, p uint64, r []uint64) {
	if m.exempt(plainRead) || !m.step.seen {
		return
	}
	a := Action{Op: in.Op, Address: p, Type: in.Type, Old: m.Peek(p, in.Type)}
	if in.Op == model.Store {
		a.New = r[in.B:]
	}
	m.watch(a)
}

func (m *Machine) watchBulk(p uint64, mode accessMode) {
	if mode == plainRead {
		m.watch(Action{Op: model.Load, Address: p})
	} else {
		m.watch(Action{Op: model.Store, Address: p})
	}
}

func (m *Machine) picked(choice uint64) uint64 {
	m.watch(Action{Op: model.Choose, Choice: int(choice)})
	return choice
}
