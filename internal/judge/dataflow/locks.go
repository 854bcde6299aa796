package dataflow

import (
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// A hold is a mutex that is held.
type hold struct {
	mutex  flow.Word // zero if it could be any
	shared bool
}

func (h hold) mayBe(other hold) bool {
	return h.mutex == other.mutex || h.mutex == flow.Word{} || other.mutex == flow.Word{}
}

func (h hold) excludes(other hold) bool { return h.mayBe(other) && !(h.shared && other.shared) }

// mutexCall describes a call that locks or unlocks a mutex of package sync, or a sync.Locker.
func mutexCall(s flow.Step) (h hold, locks, ok bool) {
	if !s.Opaque() {
		return hold{}, false, false
	}
	switch s.Name() {
	case "Lock", "TryLock":
		locks = true
	case "RLock", "TryRLock":
		locks, h.shared = true, true
	case "Unlock":
	case "RUnlock":
		h.shared = true
	default:
		return hold{}, false, false
	}
	if strings.HasPrefix(s.FullName(), "sync.") && len(s.Args()) > 0 {
		// Two pointers to mutexes may well point to the same.
		switch mutex := s.Arg(0); mutex.Value.(type) {
		case *ssa.FieldAddr, *ssa.Global:
			h.mutex = mutex.Word()
		}
	}
	return h, locks, true
}

// IsMutexCall reports whether s locks or unlocks a mutex.
func IsMutexCall(s flow.Step) bool {
	_, _, ok := mutexCall(s)
	return ok
}

// A locking says where the mutexes are held, in the code that runs from one frame's entry.
type locking struct {
	reached  flow.Region
	sections []section
}

// A section is where one mutex is held.
type section struct {
	hold
	locks []flow.Step
	// unlocks holds the calls that unlock it: themselves, or by a defer in their callee.
	unlocks []flow.Step
	// Where it may be held, and where it may be free, whatever the values.
	maybeHeld, maybeFree flow.Region
	free                 flow.Region // on paths that the values allow; found if the other two leave a doubt
}

// maxUnlocks bounds the walks for one mutex. Past it, a doubt is not resolved, and the mutex counts as held.
const maxUnlocks = 32

func (c *section) isHeldAt(start *flow.Frame, s flow.Step) bool {
	if held := c.maybeHeld.Has(s); !held || !c.maybeFree.Has(s) || len(c.unlocks) > maxUnlocks {
		return held
	}
	walk := flow.Walk{Complete: true, Stop: func(s flow.Step) bool { return slices.Contains(c.locks, s) }}
	if c.free == nil {
		c.free = walk.From(start.Entry()).Region()
	}
	for ; !c.free.Has(s) && len(c.unlocks) > 0; c.unlocks = c.unlocks[1:] {
		c.free.Add(walk.After(c.unlocks[0], true).Region())
	}
	return !c.free.Has(s)
}

// holdsAt returns the mutexes that every path from the entry of start to s locks and does not unlock.
func (p *Package) holdsAt(start *flow.Frame, s flow.Step) (holds []hold) {
	if p.lockings[start] == nil {
		p.lockings[start] = lockingFrom(start)
	}
	l := p.lockings[start]
	for i := range l.sections {
		if c := &l.sections[i]; !l.reached.Has(s) || c.isHeldAt(start, s) {
			holds = append(holds, c.hold)
		}
	}
	return holds
}

func lockingFrom(start *flow.Frame) *locking {
	l := new(locking)
	all := flow.Walk{Complete: true}.From(start.Entry())
	unlocks, exits := map[hold][]flow.Step{}, map[hold][]flow.Step{}
	for _, s := range all.Steps {
		h, locks, ok := mutexCall(s)
		_, deferred := s.Instr.(*ssa.Defer)
		switch i := slices.IndexFunc(l.sections, func(c section) bool { return ok && c.hold == h }); {
		case ok && !locks && deferred && s.Frame != start:
			unlocks[h] = append(unlocks[h], s.Frame.Caller())
			for _, ret := range s.Frame.Returns() {
				exits[h] = append(exits[h], flow.Step{Frame: s.Frame, Instr: ret})
			}
		case !ok || setsAside(s):
		case !locks:
			unlocks[h], exits[h] = append(unlocks[h], s), append(exits[h], s)
		case i < 0:
			l.sections = append(l.sections, section{hold: h, locks: []flow.Step{s}})
		default:
			l.sections[i].locks = append(l.sections[i].locks, s)
		}
	}
	l.reached = all.Region()
	for i := range l.sections {
		c := &l.sections[i]
		c.unlocks, c.maybeHeld = unlocks[c.hold], all.Flood(c.locks, exits[c.hold])
		c.maybeFree = all.Flood(append(exits[c.hold], start.Entry()), c.locks)
	}
	return l
}

// setsAside reports whether s is a defer or go statement.
func setsAside(s flow.Step) bool {
	_, called := s.Instr.(*ssa.Call)
	_, call := s.Instr.(ssa.CallInstruction)
	return call && !called
}
