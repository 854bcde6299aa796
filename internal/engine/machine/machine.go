// Package machine interprets a model one goroutine step at a time, on a state
// that it can write as a short canonical string of bytes.
//
// A step runs a goroutine's plain accesses, then one synchronising operation,
// then whatever follows that no other goroutine can notice. Ending just after
// the synchronisation keeps every data race visible as two steps that are
// enabled in one state and touch the same bytes.
package machine

import (
	"go/token"

	"github.com/casvet/casvet/internal/engine/model"
)

// A Machine is one mutable state of a World's program.
type Machine struct {
	// Root points to the harness's state.
	Root uint64
	// Threads holds the callers first, then the goroutines that they started.
	Threads []Thread
	Callers int
	// Payloads is the number of payloads in use; the next fresh one gets that number.
	Payloads int

	// Solo lets a step run through synchronisation while there is no other goroutine.
	Solo bool
	// FreeDraws is how many of a call's random draws are choices. Later ones alternate.
	FreeDraws uint8
	// Points are the paths, as in plan.Point, that the next step reports passing.
	Points []Point
	// Watcher, if set, hears of every action.
	Watcher Watcher
	// FailCAS makes the next step's compare-and-swap fail.
	FailCAS bool
	// Tracking makes each step append to Touches what it does to the memory that was there at the last Save.
	Tracking bool
	Touches  []Touch

	// Last describes the latest step.
	Last Report

	world *World
	phase phase
	heap
	saved     snapshot
	canon     canon
	choices   choices
	step      stepState
	rehearsal rehearsal
	scratch   []uint64

	swapSites map[uint64][]token.Pos // by whereabouts
}

// A phase says what the machine is running, and so where it allocates and what it may learn.
type phase uint8

const (
	searching    phase = iota
	constructing       // nothing is shared yet
	initializing       // writes go straight into the frozen heap
	rehearsing         // calls run one at a time, and their decisions are noted
)

// A Thread is one goroutine. A caller with no frames is between calls.
type Thread struct {
	// Tag belongs to the search. It is part of the state.
	Tag uint64

	frames []frame
	regs   []uint64
	flags  threadFlags
	digest digest
}

type threadFlags uint32

const (
	drawCount threadFlags = 3 // random draws so far in this call, saturating
	lastDraw  threadFlags = 4
	parked    threadFlags = 8 // waiting in a Select
	timedOut  threadFlags = 16
)

type frame struct {
	code *code
	pc   int32 // in a calling frame, that of the call
	base int32
}

// Busy reports whether the goroutine has code left to run.
func (t *Thread) Busy() bool { return len(t.frames) > 0 }

// An Outcome is how a step ended.
type Outcome uint8

// The outcomes. After any but the first three, the state must be restored.
const (
	Stepped     Outcome = iota
	Returned            // the goroutine's first function returned
	Blocked             // nothing happened, because the goroutine cannot run
	Panicked            // see Report.Reason and Report.Deliberate
	Unsupported         // see Report.Reason and Report.Pos
	Learned             // the World's assumptions changed, so all earlier steps are void
	NeedsWorld          // the step must be run again with the World unsealed
)

// A Report describes one step.
type Report struct {
	Accesses []Access
	Work     int // instructions run

	// Lucky says that the step read the clock or drew a random number, so it
	// cannot be expected to repeat for ever.
	Lucky   bool
	LostCAS bool
	Slept   bool // after its synchronising operation
	Swaps   []Swap
	Spawned bool      // it started a goroutine
	Wrote   bool      // to shared memory
	Passed  uint8     // bit i: the step passed Points[i]
	Exit    token.Pos // the return statement by which the method's body ended, if Exited
	Exited  bool

	Observed *Observation

	Results  []uint64 // after Returned
	TimedOut bool     // after Returned: the call saw a timer fire or a context end

	flags threadFlags // after Returned: those that the call ended with

	Reason     string
	Pos        token.Pos
	Limit      bool // the step is Unsupported only because the state would be too large
	Deliberate bool // the panic is a panic statement in user code
}

// A Point is a step to watch for.
type Point struct {
	Path    []token.Pos
	OnlyWon bool // a CAS counts only if it succeeds
}

// New returns a machine with no goroutines and an empty heap.
func (w *World) New() *Machine {
	return &Machine{world: w, FreeDraws: 1}
}

// SetCallers gives the state n callers, all between calls.
func (m *Machine) SetCallers(n int) {
	started := m.Threads[m.Callers:]
	m.Threads = append(make([]Thread, n), started...)
	m.Callers = n
}

// Call makes the idle caller t start fn(Root, args...) at its next step.
func (m *Machine) Call(t int, fn *Function, args []uint64) {
	th := m.edit(t)
	th.flags = 0
	regs := th.push((*code)(fn))
	if fn.body.Params > 0 {
		regs[0] = m.Root
		copy(regs[1:], args)
	}
}

// Work returns the cost of the latest step, in instructions, with that of
// restoring and encoding the heap around it.
func (m *Machine) Work() int { return m.Last.Work + m.HeapWork() }

// HeapWork returns the part of Work that is not the step's own.
func (m *Machine) HeapWork() int { return len(m.words) / 4 }

// SetTag changes the tag of goroutine t in a way that Restore undoes.
func (m *Machine) SetTag(t int, tag uint64) { m.edit(t).Tag = tag }

// push adds a frame for c and returns its zeroed registers.
func (t *Thread) push(c *code) []uint64 {
	base := len(t.regs)
	end := base + c.body.Regs
	if end > cap(t.regs) {
		t.regs = append(make([]uint64, 0, 2*end), t.regs...)
	}
	t.regs = t.regs[:end]
	regs := t.regs[base:]
	clear(regs)
	t.frames = append(t.frames, frame{code: c, base: int32(base)})
	return regs
}

func (t *Thread) pop() {
	t.regs = t.regs[:t.top().base]
	t.frames = t.frames[:len(t.frames)-1]
}

func (t *Thread) top() *frame { return &t.frames[len(t.frames)-1] }

func (f *frame) instr() *model.Instr { return &f.code.body.Code[f.pc] }

func (f *frame) site() *model.Site { return &f.code.body.Sites[f.pc] }

// live returns the registers of frame i whose values can still matter.
func (t *Thread) live(i int) []model.Reg {
	f := &t.frames[i]
	if i == len(t.frames)-1 {
		return f.code.before[f.pc]
	}
	return f.code.across[f.pc]
}

// Control returns a hash of where the goroutine is in its code.
func (t *Thread) Control() uint64 {
	h := uint64(t.flags & parked)
	for i := range t.frames {
		h = mix(h, uint64(t.frames[i].point())+1)
	}
	return h
}

// CanLinger reports whether the goroutine is in a loop or a recursion, or at an
// operation that can block.
func (t *Thread) CanLinger() bool {
	for i := range t.frames {
		f := &t.frames[i]
		if op := f.instr().Op; f.code.looping[f.pc] || op == model.Await || op == model.Select {
			return true
		}
		if op := f.instr(); op.Op == model.Call && op.Func == f.code.fn {
			return true
		}
		for j := range i {
			if t.frames[j].code == f.code {
				return true
			}
		}
	}
	return false
}
