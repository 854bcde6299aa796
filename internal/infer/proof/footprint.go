package proof

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A location is a class of memory. It is either a chain of fields from a
// package-level variable or a struct of this package, or bare: whatever the
// pointers, slices and maps of some type refer to. Indexes are left out.
type location struct {
	chain []*types.Var
	bare  types.Type
	self  bool       // the bare memory is the object itself
	typ   types.Type // of the memory at the end
}

func (l location) equal(m location) bool {
	return slices.Equal(l.chain, m.chain) && (l.bare == nil) == (m.bare == nil) && (l.bare == nil || alike(l.bare, m.bare))
}

func (l location) overlaps(m location) bool { return l.encloses(m) || m.encloses(l) }

// encloses reports whether m may begin somewhere along l, or within it.
func (l location) encloses(m location) bool {
	agree := func(a, b []*types.Var) bool {
		n := min(len(a), len(b))
		return slices.Equal(a[:n], b[:n])
	}
	if m.bare != nil {
		return l.bare != nil && alike(l.bare, m.bare) && agree(l.chain, m.chain) || m.self && holds(l.typ, func(t types.Type) bool { return types.Identical(t, m.bare) })
	}
	i := slices.Index(l.chain, m.chain[0])
	return i >= 0 && agree(l.chain[i:], m.chain) || holdsField(l.typ, m.chain[0])
}

// holdsField reports whether a value of t has the field in itself, at any depth.
func holdsField(t types.Type, field *types.Var) bool {
	return holds(t, func(t types.Type) bool {
		s := structOf(t)
		return s != nil && slices.ContainsFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return f.Origin() == field })
	})
}

func (l location) String() string {
	if l.bare == nil {
		return l.chain[0].Name()
	}
	return "its " + types.TypeString(l.bare, func(*types.Package) string { return "" })
}

// locate returns the locations of a t at an address, the most exact one first.
func (a *attempt) locate(addr *term, t types.Type) []location {
	var chain []*types.Var
	whole, inSlice := t, false
	for ; addr != addr.base(); addr = addr.args[0] {
		if inSlice = addr.form != fieldAddr; addr.form != window {
			whole = addr.typ
		}
		if addr.form == fieldAddr {
			chain = slices.Insert(chain, 0, addr.field)
		}
	}
	if addr.form == global {
		v, ok := addr.node.(*ssa.Global).Object().(*types.Var)
		if !ok {
			return nil
		}
		return []location{{chain: slices.Insert(chain, 0, v), typ: t}}
	}
	bare := location{chain: chain, bare: element(whole), typ: t}
	if addr.form == receiver && a.subject.Shared == nil && !a.isOwnStruct(a.subject.Type) {
		bare.bare, bare.self = a.subject.Type, true
		return []location{bare}
	}
	if !a.isOwnStruct(bare.bare) {
		return []location{bare}
	}
	var list []location
	if len(chain) > 0 {
		list = append(list, location{chain: chain, typ: t})
	} else {
		for field := range structOf(bare.bare).Fields() {
			list = append(list, location{chain: []*types.Var{field.Origin()}, typ: field.Type()})
		}
	}
	if inSlice {
		list = append(list, bare)
	}
	return list
}

func (a *attempt) isOwnStruct(t types.Type) bool {
	s := structOf(t)
	return s != nil && s.NumFields() > 0 && s.Field(0).Pkg() == a.prog.Types
}

// A use is a kind of access to memory that is not private.
type use uint8

const (
	reads   use = iota // plainly
	writes             // plainly
	loads              // atomically
	updates            // atomically
	claims             // by a CAS from zero
	locks
	borrows // reads the caller's memory
	fills   // writes the caller's memory
)

func (u use) changes() bool { return u == writes || u == updates || u == claims }

func (u use) isShared() bool { return u < borrows }

// An access is one way in which an operation uses a location.
type access struct {
	accessKey
	location
	op    *ssa.Function
	stack []token.Pos
}

type accessKey struct {
	addr     *term
	use      use
	mutex    *term // that is held, or nil
	readLock bool
}

// A footprint is the memory that the operations use, and what they show of it.
type footprint struct {
	accesses []access
	located  map[accessKey][]location
	frozen   []types.Type // of the locals that others may come to see
	exposure
}

// A word is a location that some operation writes.
type word struct {
	location
	guard       *term // the mutex that every write holds, or nil
	readOutside bool  // without the guard
	once        bool  // it keeps the first value that is not zero
}

func (w *word) equal(v *word) bool {
	return w.location.equal(v.location) && w.guard == v.guard && w.readOutside == v.readOutside && w.once == v.once
}

// note records an access, and returns its word if some operation writes that memory.
func (r *run) note(p *path, addr *term, t types.Type, u use) *word {
	key := accessKey{addr: addr, use: u}
	if p.section != nil {
		key.mutex, key.readLock = p.section.mutex, p.section.shared
	}
	// A struct and its first field are different terms, so the address fixes the type.
	locations, seen := r.located[key]
	if !seen {
		if locations = r.locate(addr, t); !r.alone() {
			for _, l := range locations {
				r.accesses = append(r.accesses, access{key, l, r.op, p.stack()})
			}
			if r.located == nil {
				r.located = map[accessKey][]location{}
			}
			r.located[key] = locations
		}
	}
	for _, l := range locations {
		if i := slices.IndexFunc(r.words, func(w *word) bool { return w.location.equal(l) }); i >= 0 && l.equal(locations[0]) && (len(l.chain) > 0) == (addr.form == fieldAddr || addr.form == global) {
			return r.words[i]
		}
		if slices.ContainsFunc(r.words, func(w *word) bool { return w.overlaps(l) }) {
			return &word{readOutside: true}
		}
	}
	if u.changes() || u == loads && !r.settled {
		return &word{readOutside: true}
	}
	return nil
}

func (r *run) noteFrozen(t types.Type) {
	if !r.alone() && !slices.Contains(r.frozen, t) {
		r.frozen = append(r.frozen, t)
	}
}

// findWords returns the locations that the last pass wrote, with their guards.
func (a *attempt) findWords() (words []*word) {
	for _, first := range a.accesses {
		if !first.use.changes() || slices.ContainsFunc(words, func(w *word) bool { return w.location.equal(first.location) }) {
			continue
		}
		// Whoever passes a word in may also clear it.
		w := &word{location: first.location, guard: first.mutex, once: a.subject.Shared == nil}
		// Each object has a mutex of its own, which cannot guard what they all share.
		if w.guard != nil && (!isFixed(w.guard) || w.guard.base().form == receiver && first.addr.base().form != receiver) {
			w.guard = nil
		}
		for _, other := range a.accesses {
			if !other.use.isShared() || !other.overlaps(w.location) {
				continue
			}
			w.once = w.once && (other.use == claims || !other.use.changes())
			held := other.addr == first.addr && isFixed(other.addr) && other.mutex == first.mutex
			if w.readOutside = w.readOutside || !held; other.use.changes() && (!held || other.readLock) {
				w.guard = nil
			}
		}
		w.readOutside = w.readOutside || w.guard == nil
		words = append(words, w)
	}
	return words
}

// checkCallersMemory makes sure that what an argument leads to cannot be what the calls share.
func (a *attempt) checkCallersMemory() {
	for _, own := range a.accesses {
		for _, shared := range a.accesses {
			switch {
			case own.use.isShared() || !shared.use.isShared() || !own.overlaps(shared.location):
			case own.use == fills:
				a.stopAt(own.op, own.stack, fmt.Sprintf("it writes through an argument, which may lead to %s", shared.location), nil)
			case shared.use.changes():
				a.stopAt(own.op, own.stack, fmt.Sprintf("it reads through an argument, which may lead to %s", shared.location), nil)
			}
		}
	}
}
