package machine

import (
	"encoding/binary"
	"slices"
)

// A word is written as one byte if it is a small number or a pointer to the
// start of an early object, and otherwise as a marker and its operands.
const (
	nearPointer  = 0x80 // plus the object's number
	nearInterior = 0xC0 // plus the object's number; then the offset
	nearNumber   = 0xE0 // plus the high bits of a number; then its low byte
	markPayload  = 0xF0 // number, class
	markPointer  = 0xF1 // object, offset
	markFrozen   = 0xF2 // object, offset
	markPositive = 0xF3
	markNegative = 0xF4
	markZeros    = 0xF5 // count; only in objects
)

// Bits of an object's header, below its type.
const (
	headerShared = 1 << iota
	headerSized
	headerBits = iota
)

func appendNumber(buf []byte, v uint64) []byte {
	if v < 0x80 {
		return append(buf, byte(v))
	}
	return binary.AppendUvarint(buf, v)
}

// Encode appends the state to buf. It must follow Order. The payloads in known
// are renumbered from 0 in that order, and the others as they are met.
func (m *Machine) Encode(buf []byte, known []uint8) []byte {
	c := &m.canon
	for _, number := range c.payloadOrder {
		c.payloadNumber[number] = 0
	}
	c.payloadOrder = c.payloadOrder[:0]
	for _, number := range known {
		c.renumber(number)
	}
	if m.world.Reductions.NoRenumbering {
		for number := range m.Payloads {
			c.renumber(uint8(number))
		}
	}
	m.walkThreads()

	count := len(m.Threads)
	for count > m.Callers && !m.Threads[c.perm.Old(count-1)].Busy() {
		count--
	}
	buf = append(buf, byte(m.Callers<<4|count))
	for t := range count {
		buf = m.appendThread(buf, &m.Threads[c.perm.Old(t)])
	}
	buf = m.appendWord(buf, m.Root)
	buf = appendNumber(buf, uint64(len(m.changes)))
	previous := pointer(frozenBit, 0)
	for _, ch := range m.changes {
		buf = m.appendWord(appendNumber(buf, (ch.address-previous)/8), ch.value)
		previous = ch.address
	}
	for i, id := range c.order {
		buf = m.appendObject(buf, &m.objects[id], i < c.public || c.common[id])
	}
	return append(buf, byte(len(c.payloadOrder)))
}

// PayloadOrder returns, for each payload number in the latest encoding, the number that it had.
func (m *Machine) PayloadOrder() []uint8 { return m.canon.payloadOrder }

func (c *canon) renumber(number uint8) uint8 {
	if c.payloadNumber[number] == 0 {
		c.payloadOrder = append(c.payloadOrder, number)
		c.payloadNumber[number] = uint8(len(c.payloadOrder))
	}
	return c.payloadNumber[number] - 1
}

func (m *Machine) appendThread(buf []byte, th *Thread) []byte {
	d := th.digested()
	if d.encoded != nil {
		return append(buf, d.encoded...)
	}
	for _, w := range d.words {
		if w < nearPointer {
			buf = append(buf, byte(w))
		} else {
			buf = m.appendWord(buf, w)
		}
	}
	return buf
}

func (m *Machine) appendObject(buf []byte, o *object, shared bool) []byte {
	header := uint64(o.typeID-chanTypeID)<<headerBits | truth(shared)*headerShared
	if o.size == o.stride && o.typeID > 0 {
		buf = appendNumber(buf, header)
	} else {
		buf = appendNumber(appendNumber(buf, header|headerSized), uint64(o.size))
	}
	words, number := m.words[o.start:o.end()], m.canon.number
	for i := 0; i < len(words); i++ {
		switch w := words[i]; {
		case m.isDynamic(w) && offsetOf(w) == 0 && number[objectID(w)] <= nearInterior-nearPointer:
			buf = append(buf, nearPointer-1+byte(number[objectID(w)]))
		case w >= nearPointer:
			buf = m.appendWord(buf, w)
		case w == 0 && i+2 < len(words) && words[i+1]|words[i+2] == 0:
			first := i
			for i+1 < len(words) && words[i+1] == 0 {
				i++
			}
			buf = appendNumber(append(buf, markZeros), uint64(i+1-first))
		default:
			buf = append(buf, byte(w))
		}
	}
	return buf
}

func (m *Machine) appendWord(buf []byte, w uint64) []byte {
	switch {
	case w < nearPointer:
		return append(buf, byte(w))
	case w < (markPayload-nearNumber)<<8:
		return append(buf, nearNumber+byte(w>>8), byte(w))
	case m.isDynamic(w):
		id, offset := m.canon.number[objectID(w)]-1, uint64(offsetOf(w))
		switch {
		case offset == 0 && id < nearInterior-nearPointer:
			return append(buf, nearPointer+byte(id))
		case id < nearNumber-nearInterior:
			return appendNumber(append(buf, nearInterior+byte(id)), offset)
		}
		return appendNumber(appendNumber(append(buf, markPointer), uint64(id)), offset)
	case IsPayload(w):
		return appendNumber(append(buf, markPayload, m.canon.renumber(uint8(w))), uint64(payloadClass(w)))
	case isPointer(w):
		return appendNumber(appendNumber(append(buf, markFrozen), uint64(objectID(w)^frozenBit)), uint64(offsetOf(w)))
	case int64(w) < 0:
		return appendNumber(append(buf, markNegative), ^w)
	}
	return appendNumber(append(buf, markPositive), w)
}

type reader struct {
	data []byte
	at   int
}

func (r *reader) byte() byte {
	r.at++
	return r.data[r.at-1]
}

func (r *reader) number() uint64 {
	var v uint64
	for shift := 0; ; shift += 7 {
		b := r.byte()
		if v |= uint64(b&0x7F) << shift; b < 0x80 {
			return v
		}
	}
}

func (r *reader) word() uint64 {
	b := r.data[r.at]
	if r.at++; b < nearPointer {
		return uint64(b)
	}
	return r.longWord(b)
}

func (r *reader) longWord(b byte) uint64 {
	switch {
	case b < nearInterior:
		return pointer(uint32(b-nearPointer), 0)
	case b < nearNumber:
		return pointer(uint32(b-nearInterior), uint32(r.number()))
	case b < markPayload:
		return uint64(b-nearNumber)<<8 | uint64(r.byte())
	case b == markPayload:
		number := r.byte()
		return Payload(int(r.number()), number)
	case b == markPointer:
		return pointer(uint32(r.number()), uint32(r.number()))
	case b == markFrozen:
		return pointer(uint32(r.number())^frozenBit, uint32(r.number()))
	case b == markNegative:
		return ^r.number()
	}
	return r.number()
}

// Decode sets the state to one that Encode wrote. It keeps data, which must not change.
func (m *Machine) Decode(data []byte) {
	m.saved.taken = false
	m.Payloads = int(data[len(data)-1])
	r := &reader{data: data[:len(data)-1]}
	counts := r.byte()
	m.Callers = int(counts >> 4)
	m.resize(int(counts & 15))
	for t := range m.Threads {
		m.decodeThread(r, &m.Threads[t])
	}
	m.Root = r.word()
	m.words, m.objects, m.changes = m.words[:0], m.objects[:0], m.changes[:0]
	address := pointer(frozenBit, 0)
	for range r.number() {
		address += 8 * r.number()
		m.changes = append(m.changes, change{address, r.word()})
	}
	for r.at < len(r.data) {
		m.decodeObject(r)
	}
}

func (m *Machine) decodeThread(r *reader, th *Thread) {
	th.reset()
	start := r.at
	words := append(th.digest.words[:0], r.word(), r.word())
	depth := int(words[1] % depthLimit)
	th.Tag, th.flags = words[0], threadFlags(words[1]/depthLimit)
	for i := range depth {
		point := r.word()
		c := m.world.points[point]
		regs, pc := th.push(c), int32(point)-c.first
		th.top().pc, words = pc, append(words, point)
		live := c.across[pc]
		if i == depth-1 {
			live = c.before[pc]
		}
		for _, reg := range live {
			w := r.word()
			regs[reg], words = w, append(words, w)
		}
	}
	if th.digest.set(words); len(th.digest.renamed) == 0 {
		th.digest.encoded = r.data[start:r.at]
	}
}

func (m *Machine) decodeObject(r *reader) {
	header := r.number()
	o := object{start: uint32(len(m.words)), typeID: int32(header>>headerBits) + chanTypeID, shared: header&headerShared != 0}
	if o.typeID > 0 {
		o.stride = uint32(m.world.Program.Types[o.typeID].Size)
	}
	if o.size = o.stride; header&headerSized != 0 {
		o.size = uint32(r.number())
	}
	m.objects = append(m.objects, o)
	m.words = slices.Grow(m.words, int(o.end()-o.start))[:o.end()]
	for words := m.words[o.start:]; len(words) > 0; {
		if r.data[r.at] == markZeros {
			r.at++
			n := r.number()
			clear(words[:n])
			words = words[n:]
		} else {
			words[0], words = r.word(), words[1:]
		}
	}
}
