package machine

import (
	"math"
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// A Drift is how two collected states differ, if only in numbers.
type Drift []shift

type shift struct{ address, delta uint64 }

// DriftFrom returns what must be added to the words of an earlier state to give
// r's. It reports false if they differ in anything but numbers on the heap.
func (r *Rehearsal) DriftFrom(earlier *Rehearsal) (d Drift, ok bool) {
	a, b := earlier.sorted(), r.sorted()
	sameThread := func(x, y Thread) bool { return slices.Equal(x.digested().words, y.digested().words) }
	if a.Root != b.Root || !slices.Equal(a.objects, b.objects) || !slices.EqualFunc(a.Threads, b.Threads, sameThread) {
		return nil, false
	}
	var addresses []uint64
	for id, o := range a.objects {
		for i := range o.end() - o.start {
			if a.words[o.start+i] != b.words[o.start+i] {
				addresses = append(addresses, pointer(uint32(id), 8*i))
			}
		}
	}
	for _, c := range slices.Concat(a.changes, b.changes) {
		addresses = append(addresses, c.address)
	}
	slices.Sort(addresses)
	for _, p := range slices.Compact(addresses) {
		from, to := a.word(a.object(p), p), b.word(b.object(p), p)
		if from != to && (tagged(from) || tagged(to) || a.object(p).typeID <= 0) {
			return nil, false
		}
		if from != to {
			d = append(d, shift{p, to - from})
		}
	}
	return d, true
}

// Advance adds a drift to a collected state some number of times.
func (r *Rehearsal) Advance(d Drift, times int64) {
	for _, s := range d {
		o := r.m.object(s.address)
		r.m.setWord(o, s.address, r.m.word(o, s.address)+s.delta*uint64(times))
	}
}

// A Headroom is how often a drift can be added before some number wraps around.
type Headroom struct {
	Times int64
	// Narrow says that the number has at most 32 bits and is growing; Signed, that it will turn negative.
	Narrow, Signed bool
}

// Headroom looks at the numbers that a drift moves.
func (r *Rehearsal) Headroom(d Drift) Headroom {
	least := Headroom{Times: math.MaxInt64}
	for _, s := range d {
		o := r.m.object(s.address)
		word := r.m.word(o, s.address)
		r.m.eachLane(s, func(k model.Kind, offset int64) {
			from, to := k.Wrap(word>>(8*offset)), k.Wrap((word+s.delta)>>(8*offset))
			if h := headroom(k, int64(from), int64(to-from)); h.Times < least.Times {
				least = h
			}
		})
	}
	return least
}

// Wrapped reports whether a number that a drift makes grow is less than in an earlier state. Both must be collected.
func (r *Rehearsal) Wrapped(earlier *Rehearsal, d Drift) (wrapped bool) {
	for _, s := range d {
		o, now := earlier.m.object(s.address), r.m.object(s.address)
		if now == nil || now.typeID != o.typeID || now.size != o.size {
			continue
		}
		before, after := earlier.m.word(o, s.address), r.m.word(now, s.address)
		earlier.m.eachLane(s, func(k model.Kind, offset int64) {
			lane := func(word uint64) int64 { return int64(k.Wrap(word >> (8 * offset))) }
			wrapped = wrapped || lane(before+s.delta) > lane(before) && lane(after) < lane(before)
		})
	}
	return wrapped
}

// eachLane visits the numbers in a word that drifts, with their byte offsets.
func (m *Machine) eachLane(s shift, visit func(model.Kind, int64)) {
	o := m.object(s.address)
	elem, offset := m.world.Program.Types[o.typeID], int64(offsetOf(s.address))
	for at := -(offset % max(elem.Size, 1)); at < 8 && offset+at < int64(o.size); at += max(elem.Size, 1) {
		eachLane(elem, at, s.delta, visit)
	}
}

func headroom(k model.Kind, from, delta int64) Headroom {
	if delta == 0 {
		return Headroom{Times: math.MaxInt64}
	}
	if k > model.Uint8 {
		return Headroom{} // not an integer
	}
	// Wide numbers stay clear of the tags of pointers.
	low, high := int64(-1<<46), int64(1<<46)
	bits := map[model.Kind]int{model.Int32: 31, model.Uint32: 32, model.Int16: 15, model.Uint16: 16, model.Int8: 7, model.Uint8: 8}[k]
	if bits != 0 {
		low, high = -1<<bits, 1<<bits-1
	} else {
		low, high = from+low, from+high
	}
	if !k.Signed() {
		low = 0
	}
	if delta < 0 {
		return Headroom{Times: (from - low) / -delta}
	}
	return Headroom{(high - from) / delta, bits != 0, k.Signed()}
}

// eachLane visits the scalars of a value at an offset that lie in bytes 0 to 7. A
// wide number whose upper half moves by itself is two narrow ones, packed.
func eachLane(t *model.Type, offset int64, delta uint64, visit func(model.Kind, int64)) {
	switch {
	case offset >= 8 || offset+t.Size <= 0:
	case t.Kind == model.Struct:
		for _, f := range t.Fields {
			eachLane(f.Type, offset+f.Offset, delta, visit)
		}
	case t.Kind == model.Array:
		for i := max(-offset/t.Elem.Size, 0); i < t.Len && offset+i*t.Elem.Size < 8; i++ {
			eachLane(t.Elem, offset+i*t.Elem.Size, delta, visit)
		}
	case t.Kind <= model.Uint64 && delta>>32 != 0 && delta>>32 < 1<<8 && uint32(delta) < 1<<8:
		visit(model.Uint32, 0)
		visit(model.Uint32, 4)
	default:
		visit(t.Kind, max(offset, 0))
	}
}

// EachShift visits the words that a drift moves, with the offsets that lead to each from
// the root: all but the last are of a pointer to follow. The path is nil if there is none.
func (r *Rehearsal) EachShift(d Drift, visit func(path []int64, delta uint64)) {
	m := r.m
	paths := map[uint64][]int64{m.Root &^ offsetMask: {}}
	entries := map[uint64]uint32{m.Root &^ offsetMask: offsetOf(m.Root)} // where the pointer that was followed points
	within := func(base uint64, offset uint32) []int64 {
		return append(slices.Clip(paths[base]), int64(offset)-int64(entries[base]))
	}
	for queue := []uint64{m.Root &^ offsetMask}; len(queue) > 0; queue = queue[1:] {
		base := queue[0]
		o := m.object(base)
		for offset := uint32(0); offset < o.size; offset += 8 {
			if p := m.word(o, base+uint64(offset)); m.object(p) != nil && paths[p&^offsetMask] == nil {
				paths[p&^offsetMask], entries[p&^offsetMask] = within(base, offset), offsetOf(p)
				queue = append(queue, p&^offsetMask)
			}
		}
	}
	for _, s := range d {
		if base := s.address &^ offsetMask; paths[base] != nil {
			visit(within(base, offsetOf(s.address)), s.delta)
		} else {
			visit(nil, s.delta)
		}
	}
}
