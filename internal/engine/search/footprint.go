package search

import "github.com/casvet/casvet/internal/engine/machine"

// A touch is a machine.Touch in a path.
type touch struct {
	address, end uint64
	value        uint64
	step         int16 // from 1
	// release is the step that frees the lock, if this is a touch of a lock within
	// a section that it guards, and no other lock is taken there; or else 0.
	release int16
	kind    machine.TouchKind
}

// holds is the kind of a lock's own touches in a section that is run whole. Two
// such sections exclude each other, and so commute if what is inside them does.
const holds = machine.Locks << 1

const writes = machine.Changes | machine.Locks

// kindWithin returns the kind of the touch in a path that is cut at a step.
func (t *touch) kindWithin(cut int) machine.TouchKind {
	if t.release != 0 && int(t.release) < cut {
		return holds
	}
	return t.kind
}

// conflicting has, for each kind of touch, the kinds that do not commute with it or that race with it.
var conflicting = [...]machine.TouchKind{
	machine.Reads:        writes | holds,
	machine.ReadsPlainly: writes | holds | machine.Attempts,
	machine.Attempts:     writes | holds | machine.ReadsPlainly,
	machine.Changes:      ^machine.TouchKind(0),
	machine.Locks:        ^machine.TouchKind(0),
	holds:                ^holds,
}

// A footprint is the touches of a path, in order.
type footprint struct {
	touches []touch
	// filter has, for each hash of an address, the kinds with which it may be touched.
	filter [128]machine.TouchKind
	locks  bool              // it has sections
	wide   machine.TouchKind // the kinds of the touches of several words
}

func filterIndex(address uint64) uint64 { return address * 0x9E3779B97F4A7C15 >> 57 }

func (f *footprint) add(touches []machine.Touch, step int) {
	for _, t := range touches {
		f.touches = append(f.touches, touch{t.Address, t.Address + 8*uint64(t.Words), t.Value, int16(step), 0, t.Kind})
	}
}

// pairLocks finds the sections that one lock guards, and reports whether there are any.
func (f *footprint) pairLocks() bool {
	first := -1
	f.locks = false
	for i := range f.touches {
		switch t := &f.touches[i]; {
		case t.kind == machine.Locks:
			first = i
		case first >= 0 && t.kind == machine.Changes && t.address == f.touches[first].address:
			for j := first; j <= i && t.value == f.touches[first].value; j++ {
				if inner := &f.touches[j]; inner.address == t.address && inner.end == t.address+8 {
					inner.release, f.locks = t.step, true
				}
			}
			first = -1
		}
	}
	return f.locks
}

// commonLock returns the steps at which f and g first take one lock for a section that each runs whole, or zeros.
func (f *footprint) commonLock(cut int, g *footprint, gCut int) (step, gStep int) {
	for i := 0; i < len(f.touches) && g.locks; i++ {
		if a := &f.touches[i]; a.kind == machine.Locks && a.kindWithin(cut) == holds && g.filter[filterIndex(a.address)]&holds != 0 {
			for j := range g.touches {
				if b := &g.touches[j]; b.kind == machine.Locks && b.address == a.address && b.kindWithin(gCut) == holds {
					return int(a.step), int(b.step)
				}
			}
		}
	}
	return 0, 0
}

// index sets the filter to the steps up to a cut.
func (f *footprint) index(cut int) {
	f.filter, f.wide = [len(f.filter)]machine.TouchKind{}, 0
	for i := 0; i < len(f.touches) && int(f.touches[i].step) <= cut; i++ {
		if t := &f.touches[i]; t.end == t.address+8 {
			f.filter[filterIndex(t.address)] |= t.kindWithin(cut)
		} else {
			f.wide |= t.kindWithin(cut)
		}
	}
}

// firstConflict returns the first step of f, up to cut, that conflicts with one of g up to gCut, or 0.
func (f *footprint) firstConflict(cut int, g *footprint, gCut int) int {
	for i := 0; i < len(f.touches) && int(f.touches[i].step) <= cut; i++ {
		if a := &f.touches[i]; g.kindsAgainst(gCut, a, a.kindWithin(cut)) != 0 {
			return int(a.step)
		}
	}
	return 0
}

// kindsAgainst returns the kinds of the touches of f, up to a cut, that conflict with one of a kind.
func (f *footprint) kindsAgainst(cut int, a *touch, kind machine.TouchKind) (found machine.TouchKind) {
	kinds := conflicting[kind]
	if (f.filter[filterIndex(a.address)]|f.wide)&kinds == 0 && a.end == a.address+8 {
		return 0
	}
	for i := 0; i < len(f.touches) && int(f.touches[i].step) <= cut && found&^holds == 0; i++ {
		if b := &f.touches[i]; a.address < b.end && b.address < a.end {
			found |= b.kindWithin(cut) & kinds
		}
	}
	return found
}

// opens reports whether shortening a path from one cut to another leaves a section unfinished.
func (f *footprint) opens(from, to int) bool {
	for i := 0; i < len(f.touches) && int(f.touches[i].step) <= to; i++ {
		if release := int(f.touches[i].release); release >= to && release < from {
			return true
		}
	}
	return false
}

// changesAfter reports whether a step after the given one changes memory.
func (f *footprint) changesAfter(step int) bool {
	for i := len(f.touches) - 1; i >= 0 && int(f.touches[i].step) > step; i-- {
		if f.touches[i].kind&writes != 0 {
			return true
		}
	}
	return false
}
