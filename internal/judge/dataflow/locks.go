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

// An openness says where a mutex may not be held, in the code that runs from one frame's entry.
type openness struct {
	hold
	walk     flow.Walk
	reaches  []*flow.Reach // from the entry, and then from each unlock followed so far
	unlocked []flow.Step   // the unlocks still to follow
}

// has follows the unlocks only as it must: each costs a walk, and most steps lie before any lock.
func (o *openness) has(s flow.Step) bool {
	for i := 0; ; i++ {
		if i == len(o.reaches) {
			if len(o.unlocked) == 0 {
				return false
			}
			o.reaches, o.unlocked = append(o.reaches, o.walk.After(o.unlocked[0], true)), o.unlocked[1:]
		}
		if o.reaches[i].Has(s) {
			return true
		}
	}
}

// holdsAt returns the mutexes that every path from the entry of start to s locks and does not unlock.
func (p *Package) holdsAt(start *flow.Frame, s flow.Step) []hold {
	all, ok := p.open[start]
	if !ok {
		all = opennessFrom(start)
		p.open[start] = all
	}
	var holds []hold
	for i := range all {
		if o := &all[i]; !o.has(s) {
			holds = append(holds, o.hold)
		}
	}
	return holds
}

func opennessFrom(start *flow.Frame) []openness {
	var all []openness
	unlocks := map[hold][]flow.Step{}
	for _, s := range (flow.Walk{Complete: true}).From(start.Entry()).Steps {
		h, locks, ok := mutexCall(s)
		switch {
		case !ok || setsAside(s):
		case !locks:
			unlocks[h] = append(unlocks[h], s)
		case !slices.ContainsFunc(all, func(o openness) bool { return o.hold == h }):
			all = append(all, openness{hold: h})
		}
	}
	for i := range all {
		o := &all[i]
		o.walk = flow.Walk{Complete: true, Stop: func(s flow.Step) bool {
			h, locks, ok := mutexCall(s)
			return ok && locks && h == o.hold && !setsAside(s)
		}}
		o.reaches, o.unlocked = []*flow.Reach{o.walk.From(start.Entry())}, unlocks[o.hold]
	}
	return all
}

// setsAside reports whether s is a defer or go statement.
func setsAside(s flow.Step) bool {
	_, called := s.Instr.(*ssa.Call)
	_, call := s.Instr.(ssa.CallInstruction)
	return call && !called
}
