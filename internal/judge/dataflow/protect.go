package dataflow

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A cover is what keeps other goroutines away from a step.
type cover struct {
	// alone says that the step may have the memory to itself: it follows a won CAS or
	// a wait, its object is not yet shared, or its author says so.
	alone bool
	holds []hold
}

func (c cover) and(other cover) cover {
	return cover{c.alone || other.alone, slices.Concat(c.holds, other.holds)}
}

// or returns what is certain of a step that has one cover or the other.
func (c cover) or(other cover) cover {
	switch {
	case c.alone:
		return other
	case other.alone:
		return c
	}
	return cover{holds: slices.DeleteFunc(slices.Clone(c.holds), func(h hold) bool { return !slices.ContainsFunc(other.holds, h.mayBe) })}
}

// Protected reports whether something may keep every writer of the word at addr away from s.
// A mutex does so only if each of them holds it too.
func (p *Package) Protected(s flow.Step, addr flow.Value) bool {
	c := p.coverOf(s)
	return c.alone || len(c.holds) > 0 && p.keepsOut(c.holds, p.Writers(addr))
}

// Guards reports whether s is a call that locks or unlocks a mutex which every one of the rivals holds.
func (p *Package) Guards(s flow.Step, rivals []flow.Step) bool {
	h, _, ok := mutexCall(s)
	return ok && p.keepsOut([]hold{h}, rivals)
}

// LocksOut reports whether s holds a mutex which every one of the rivals holds.
func (p *Package) LocksOut(s flow.Step, rivals []flow.Step) bool {
	holds := p.coverOf(s).holds
	return len(holds) > 0 && p.keepsOut(holds, rivals)
}

func (p *Package) keepsOut(holds []hold, rivals []flow.Step) bool {
	return !slices.ContainsFunc(rivals, func(rival flow.Step) bool {
		c := p.coverOf(rival)
		return !c.alone && !slices.ContainsFunc(holds, func(h hold) bool { return slices.ContainsFunc(c.holds, h.excludes) })
	})
}

// Writers returns the atomic operations that may change the word at addr once it is shared.
func (p *Package) Writers(addr flow.Value) []flow.Step {
	if p.writers == nil {
		p.writers = map[flow.Word][]*flow.Op{}
		for body := range p.AtomicBodies {
			for _, op := range body.Ops {
				if op.Kind != atomics.Load && !op.Place.Private() {
					p.writers[op.Word] = append(p.writers[op.Word], op)
				}
			}
		}
	}
	var steps []flow.Step
	route := RouteTo(addr)
	for _, op := range p.writers[addr.Word()] {
		if route.Meets(RouteTo(op.Addr)) {
			steps = append(steps, op.Step)
		}
	}
	return steps
}

func (p *Package) coverOf(s flow.Step) cover {
	start := s.Frame
	c := cover{alone: p.declaredAlone(start.Fn)}
	for start.Parent != nil && !start.Deferred {
		start = start.Parent
		c.alone = c.alone || p.declaredAlone(start.Fn)
	}
	c = c.and(cover{!p.unhanded(start).Has(s), p.holdsAt(start, s)})
	if start.Parent == nil {
		return c.and(p.coverOnEntry(start.Fn))
	}
	outer := p.coverOf(start.Caller())
	if _, concurrent := start.Call.(*ssa.Go); concurrent {
		outer.holds = nil // a won CAS is handed on to a goroutine, but a mutex is not
	}
	return c.and(outer)
}

// coverOnEntry returns the cover that all the calls of fn have, if the package holds them all.
func (p *Package) coverOnEntry(fn *ssa.Function) cover {
	if c, ok := p.entries[fn]; ok {
		return c
	}
	uses := p.Uses(fn)
	if Exported(fn) || len(uses) == 0 {
		return cover{}
	}
	c := cover{alone: true}
	p.entries[fn] = c // a recursive call adds nothing
	for _, use := range uses {
		if c = c.or(p.coverOfUse(use, fn)); !c.alone && len(c.holds) == 0 {
			break // one bare call decides it
		}
	}
	p.entries[fn] = c
	return c
}

// coverOfUse returns the cover under which fn runs when a step calls it or passes it on.
func (p *Package) coverOfUse(use flow.Step, fn *ssa.Function) cover {
	if use.FullName() == "sync.Once.Do" {
		return cover{alone: true}
	}
	c := p.coverOf(use)
	if _, concurrent := use.Instr.(*ssa.Go); concurrent {
		return cover{alone: c.alone}
	}
	if calls(use, fn) {
		return c.and(cover{alone: fn.Signature.Recv() != nil && use.Arg(0).Place().Private()})
	}
	for _, f := range use.Frame.Body.Frames {
		if f.Fn == fn && f.Parent != nil {
			c = c.and(p.coverOf(f.Entry())) // as in withLock(fn)
		}
	}
	return c
}
