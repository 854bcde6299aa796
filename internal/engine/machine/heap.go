package machine

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// Limits on allocation.
const (
	maxStateBytes  = 1 << 20  // in one state
	maxFrozenBytes = 64 << 20 // in constructors and initialisers
)

// A heap holds objects as runs of words. A state has a heap of its own, and
// sees the World's frozen heap through its list of changes.
type heap struct {
	words   []uint64
	objects []object
	changes []change // sorted by address
}

type object struct {
	start  uint32 // index of its first word
	size   uint32 // in bytes
	typeID int32  // of its elements; 0 for constants
	stride uint32 // size of one element
	shared bool   // another goroutine may be able to reach it
}

// A change is a word of the frozen heap that has another value in this state.
type change struct{ address, value uint64 }

func (o *object) end() uint32 { return o.start + (o.size+7)/8 }

func (h *heap) add(t *model.Type, size int64) uint32 {
	o := object{start: uint32(len(h.words)), size: uint32(size), stride: uint32(size)}
	if t != nil {
		o.typeID, o.stride = int32(t.ID), uint32(t.Size)
	}
	h.words = slices.Grow(h.words, int(o.end()-o.start))[:o.end()]
	clear(h.words[o.start:])
	h.objects = append(h.objects, o)
	return uint32(len(h.objects) - 1)
}

// allocate returns a pointer to size zero bytes that hold values of type t.
func (m *Machine) allocate(t *model.Type, size int64) uint64 {
	h, limit := &m.heap, int64(maxFrozenBytes)
	switch m.phase {
	case searching:
		limit = maxStateBytes
	case rehearsing:
		limit = min(limit, maxStateBytes+8*int64(m.rehearsal.words)) // a search could not make a call that adds more
	case initializing:
		h = &m.world.frozen
	}
	if size < 0 || size > limit-8*int64(len(h.words)) || len(h.objects) >= frozenBit-1 {
		m.unsupported("an allocation beyond the memory limit")
	}
	m.Last.Work += int(size / 32)
	if m.phase == initializing {
		return m.world.allocate(t, size)
	}
	return pointer(h.add(t, size), 0)
}

// object returns what p points into, or nil if p is no pointer.
func (m *Machine) object(p uint64) *object {
	if !isPointer(p) {
		return nil
	}
	id := objectID(p)
	if int(id) < len(m.objects) {
		return &m.objects[id]
	}
	if frozen := m.world.frozen.objects; int(id^frozenBit) < len(frozen) {
		return &frozen[id^frozenBit]
	}
	return nil
}

// locate returns the object that holds size bytes at p.
func (m *Machine) locate(p uint64, size int64) *object {
	o := m.object(p)
	if o == nil || int64(offsetOf(p))+size > int64(o.size) {
		if p < nilPage {
			panic(model.NilDereference)
		}
		if p == model.OpaqueText {
			m.unsupported("the bytes of formatted text")
		}
		m.inspect(p, "an access through a pointer that casvet cannot follow")
		m.unsupported("an access to memory that casvet does not model")
	}
	return o
}

func isFrozen(p uint64) bool { return p&(frozenBit<<offsetBits) != 0 }

// findChange returns where the change of an aligned address is, or belongs.
func (h *heap) findChange(address uint64) (int, bool) {
	low, high := 0, len(h.changes)
	for low < high {
		if mid := (low + high) / 2; h.changes[mid].address < address {
			low = mid + 1
		} else {
			high = mid
		}
	}
	return low, low < len(h.changes) && h.changes[low].address == address
}

// word returns the word of o that holds the byte at p.
func (m *Machine) word(o *object, p uint64) uint64 {
	if !isFrozen(p) {
		return m.words[o.start+offsetOf(p)/8]
	}
	return m.frozenWord(o, p)
}

func (m *Machine) frozenWord(o *object, p uint64) uint64 {
	if i, ok := m.findChange(p &^ 7); ok {
		return m.changes[i].value
	}
	if unsorted := m.rehearsal.unsorted; len(unsorted) > 0 {
		if v, ok := unsorted[p&^7]; ok {
			return v
		}
	}
	return m.world.frozen.words[o.start+offsetOf(p)/8]
}

func (m *Machine) setWord(o *object, p, v uint64) {
	if o.shared {
		m.Last.Wrote = true
		if m.Tracking {
			m.touchWord(o, p, v)
		}
		m.share(v)
	}
	index := o.start + offsetOf(p)/8
	if !isFrozen(p) {
		m.words[index] = v
		return
	}
	base := &m.world.frozen.words[index]
	if m.phase == initializing {
		*base = v
		return
	}
	switch i, ok := m.findChange(p &^ 7); {
	case ok && v == *base:
		m.changes = slices.Delete(m.changes, i, i+1)
	case ok:
		m.changes[i].value = v
	case m.phase == rehearsing && (len(m.changes) > maxSorted || len(m.rehearsal.unsorted) > 0):
		m.setUnsorted(p&^7, v)
	case v != *base:
		m.changes = slices.Insert(m.changes, i, change{p &^ 7, v})
	}
}

// share marks all that the word w can reach as shared.
func (m *Machine) share(w uint64) {
	if !m.isDynamic(w) || m.objects[objectID(w)].shared {
		return
	}
	o := &m.objects[objectID(w)]
	o.shared = true
	for _, inner := range m.words[o.start:o.end()] {
		if isPointer(inner) {
			m.share(inner)
		}
	}
}

// isDynamic reports whether w points into this state's own heap.
func (h *heap) isDynamic(w uint64) bool {
	return w>>offsetBits-pointerTag<<(48-offsetBits) < uint64(len(h.objects))
}

func byteMask(size int64) uint64 { return ^uint64(0) >> (64 - 8*size) }

// read returns size bytes at p, where size is 1 to 8.
func (m *Machine) read(o *object, p uint64, size int64) uint64 {
	w, shift := m.word(o, p), p&7*8
	if size == 8 && shift == 0 {
		return w
	}
	if tagged(w) {
		m.inspect(w, "reading part of an address")
	}
	w >>= shift
	if int64(p&7)+size > 8 {
		w |= m.word(o, p+8) << (64 - shift)
	}
	return w & byteMask(size)
}

// write sets size bytes at p, where size is 1 to 8.
func (m *Machine) write(o *object, p uint64, size int64, v uint64) {
	shift := p & 7 * 8
	if size == 8 && shift == 0 {
		m.setWord(o, p, v)
		return
	}
	if tagged(v) {
		m.inspect(v, "storing an address unaligned")
	}
	mask := byteMask(size)
	v &= mask
	m.setWord(o, p, m.word(o, p)&^(mask<<shift)|v<<shift)
	if int64(p&7)+size > 8 {
		m.setWord(o, p+8, m.word(o, p+8)&^(mask>>(64-shift))|v>>(64-shift))
	}
}

// load puts the value of type t at p into dst, in register form.
func (m *Machine) load(dst []uint64, o *object, p uint64, t *model.Type) {
	if t.Kind.Scalar() {
		dst[0] = t.Kind.Wrap(m.read(o, p, t.Size))
		return
	}
	for at := int64(0); at < t.Size; at += 8 {
		dst[at/8] = m.read(o, p+uint64(at), min(8, t.Size-at))
	}
}

// store writes size bytes from the registers src to p.
func (m *Machine) store(o *object, p uint64, size int64, src []uint64) {
	for at := int64(0); at < size; at += 8 {
		m.write(o, p+uint64(at), min(8, size-at), src[at/8])
	}
}

// extract puts the value of type t at a byte offset of the registers src into dst.
func extract(dst, src []uint64, offset int64, t *model.Type) {
	for at := int64(0); at < t.Size; at += 8 {
		size, from := min(8, t.Size-at), offset+at
		shift := from & 7 * 8
		w := src[from/8] >> shift
		if from&7+size > 8 {
			w |= src[from/8+1] << (64 - shift)
		}
		dst[at/8] = w & byteMask(size)
	}
	if t.Kind.Scalar() {
		dst[0] = t.Kind.Wrap(dst[0])
	}
}

// borrow returns n words of scratch space, valid until the next step.
func (m *Machine) borrow(n int) []uint64 {
	if len(m.scratch)+n > cap(m.scratch) {
		m.scratch = make([]uint64, 0, max(256, 2*n))
	}
	m.scratch = m.scratch[:len(m.scratch)+n]
	return m.scratch[len(m.scratch)-n:]
}

// copyBytes runs a Copy. It reports false if the step must end first.
func (m *Machine) copyBytes(dst, src uint64, size int64) bool {
	if size == 0 {
		return true
	}
	to := m.locate(dst, size)
	buffer := m.borrow(int(size+7) / 8)
	clear(buffer)
	if src != 0 {
		from := m.locate(src, size)
		if !m.enterPair(from, src, to, dst, size, plainWrite) {
			return false
		}
		for at := int64(0); at < size; at += 8 {
			buffer[at/8] = m.read(from, src+uint64(at), min(8, size-at))
		}
	} else if !m.enter(to, dst, size, plainWrite) {
		return false
	}
	m.Last.Work += len(buffer)
	m.store(to, dst, size, buffer)
	return true
}

// Peek returns the value of type t at p in register form, or nil if there is none.
func (m *Machine) Peek(p uint64, t *model.Type) []uint64 {
	o := m.object(p)
	if o == nil || int64(offsetOf(p))+t.Size > int64(o.size) {
		return nil
	}
	raw := m.borrow(int(int64(p&7)+t.Size+7) / 8)
	for i := range raw {
		raw[i] = m.word(o, p&^7+uint64(8*i))
	}
	value := m.borrow(t.Words())
	extract(value, raw, int64(p&7), t)
	return value
}

// An Allocation describes the object that a pointer points into.
type Allocation struct {
	Base   uint64
	Offset int64
	Elem   *model.Type // nil for constants and channels
	Size   int64
}

// AllocationAt returns the object that p points into.
func (m *Machine) AllocationAt(p uint64) (Allocation, bool) {
	o := m.object(p)
	if o == nil {
		return Allocation{}, false
	}
	return Allocation{p &^ offsetMask, int64(offsetOf(p)), m.world.Program.Types[max(o.typeID, 0)], int64(o.size)}, true
}
