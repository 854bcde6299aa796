package machine

import (
	"math/bits"
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// An accessMode says how memory is touched.
type accessMode uint8

const (
	plainRead   accessMode = 0
	plainWrite  accessMode = 1
	atomicRead  accessMode = 2
	atomicWrite accessMode = plainWrite | atomicRead
)

// An Access is a touch of shared memory that could race.
type Access struct {
	Address uint64
	size    uint32
	mode    accessMode
	known   bool // its words are already known to race
	typeID  int32
	words   uint64
}

// Plain reports whether the access is not atomic.
func (a *Access) Plain() bool { return a.mode&atomicRead == 0 }

// Races reports whether a and b, made by two goroutines from one state, are a
// data race that has not been found before.
func (a *Access) Races(b *Access) bool {
	return a.Address < b.Address+uint64(b.size) && b.Address < a.Address+uint64(a.size) &&
		(a.mode|b.mode)&plainWrite != 0 && a.mode&b.mode&atomicRead == 0 && !(a.known && b.known)
}

// MarkRacy makes each plain access to the words of a and b a step of its own,
// so that a search can go on past their race. All earlier steps are void.
func (w *World) MarkRacy(a, b Access) {
	w.racy = grown(w.racy, int(a.typeID))
	w.racy[a.typeID] |= a.words | b.words
}

// wordBits returns a bit for each word of an element that size bytes at p touch.
func (o *object) wordBits(p uint64, size int64) uint64 {
	offset := offsetOf(p)
	if offset >= o.stride {
		offset %= max(o.stride, 1)
	}
	count := (int64(offset&7) + size + 7) / 8
	if count >= 64 || int64(offset)+size > int64(o.stride) {
		return ^uint64(0)
	}
	return bits.RotateLeft64(1<<count-1, int(offset/8))
}

// siblings returns the word bits of the outermost array that p lies in, if any.
// Where one element changes the others will, and each would cost a restart.
func (m *Machine) siblings(o *object, p uint64) uint64 {
	t, offset := m.world.Program.Types[o.typeID], int64(offsetOf(p)%max(o.stride, 1))
	start := int64(0)
	for t != nil && t.Kind == model.Struct {
		i := slices.IndexFunc(t.Fields, func(f model.Field) bool { return offset < start+f.Offset+f.Type.Size })
		if i < 0 {
			return 0
		}
		t, start = t.Fields[i].Type, start+t.Fields[i].Offset
	}
	if t == nil || t.Kind != model.Array {
		return 0
	}
	return o.wordBits(uint64(start), t.Size)
}

func maskOf(masks []uint64, typeID int32) uint64 {
	if uint32(typeID) < uint32(len(masks)) {
		return masks[typeID]
	}
	return 0
}

// visible reports whether another goroutine could notice or affect an access.
func (m *Machine) visible(o *object, p uint64, size int64, mode accessMode) bool {
	w := m.world
	if m.phase != searching || size == 0 {
		return false
	}
	m.noteUse(o, p, size)
	if !o.shared {
		return w.Reductions.NoMerging
	}
	if o.typeID == chanTypeID {
		return true
	}
	words, mutable := o.wordBits(p, size), maskOf(w.mutable, o.typeID)
	if mode&plainWrite != 0 && words&^mutable != 0 {
		w.change()
		w.mutable = grown(w.mutable, int(o.typeID))
		w.mutable[o.typeID] |= words | m.siblings(o, p)
		panic(Learned)
	}
	return words&mutable != 0 || w.Reductions.NoMerging
}

// enter comes before every access. It reports false if the step must end first.
func (m *Machine) enter(o *object, p uint64, size int64, mode accessMode) bool {
	s := &m.step
	s.seen = m.visible(o, p, size, mode)
	if !s.seen {
		return true
	}
	if !m.exempt(mode) {
		if s.synced && !s.solo {
			return false
		}
		m.record(o, p, size, mode)
	}
	m.touch(p, size, mode)
	return true
}

// enterPair is enter for an instruction that reads at p and accesses q.
func (m *Machine) enterPair(from *object, p uint64, to *object, q uint64, size int64, mode accessMode) bool {
	s := &m.step
	first, second := m.visible(from, p, size, plainRead), m.visible(to, q, size, mode)
	if !first && !second {
		return true
	}
	exempt := m.exempt(mode)
	if !exempt && s.synced && !s.solo {
		return false
	}
	note := func(o *object, p uint64, mode accessMode) {
		if m.touch(p, size, mode); !exempt {
			m.record(o, p, size, mode)
			m.watchBulk(p, mode)
		}
	}
	if first {
		note(from, p, plainRead)
	}
	if second {
		note(to, q, mode)
	}
	return true
}

// exempt reports whether an access can neither race nor end the step.
func (m *Machine) exempt(mode accessMode) bool {
	s := &m.step
	return s.sections > 0 || mode&atomicRead == 0 && s.thread.top().code.fn.Origin == model.Harness
}

func (m *Machine) record(o *object, p uint64, size int64, mode accessMode) {
	w := m.world
	words := o.wordBits(p, size)
	known := words&maskOf(w.racy, o.typeID) != 0
	if known || mode&atomicRead != 0 || w.Reductions.NoMerging || w.Client != nil {
		m.step.synced = true
	}
	if m.step.solo || !o.shared || o.typeID == chanTypeID {
		return
	}
	access := Access{p, uint32(size), mode, known, o.typeID, words}
	list := m.Last.Accesses
	if n := len(list); n == 0 || list[n-1] != access {
		m.Last.Accesses = append(list, access)
	}
}

// synchronize comes before an operation that is always a step's one
// synchronisation. It reports false if the step must end first.
func (m *Machine) synchronize() bool {
	s := &m.step
	if s.synced && !s.solo && s.sections == 0 {
		return false
	}
	s.synced = true
	return true
}
