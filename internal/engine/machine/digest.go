package machine

// A digest is a goroutine as a flat list of words: its tag, its depth and flags,
// and each frame's point and live registers. A step changes one goroutine, so
// the digests of the others serve for every successor of a state.
type digest struct {
	valid bool
	words []uint64
	// renamed lists the words that encoding renumbers: pointers and payloads.
	renamed []uint64
	key     uint64 // a hash of the other words
	encoded []byte // if nothing is renamed, and the goroutine came from Decode
}

const depthLimit = 2 * maxFrames // a fault may push frames past maxFrames

func (t *Thread) digested() *digest {
	d := &t.digest
	if d.valid {
		return d
	}
	words := append(d.words[:0], t.Tag, uint64(len(t.frames))+uint64(t.flags)*depthLimit)
	for i := range t.frames {
		f := &t.frames[i]
		words = append(words, uint64(f.point()))
		regs := t.regs[f.base:]
		for _, r := range t.live(i) {
			words = append(words, regs[r])
		}
	}
	d.set(words)
	return d
}

func (d *digest) set(words []uint64) {
	renamed, key := d.renamed[:0], uint64(0)
	for _, w := range words {
		if tagged(w) && !(isPointer(w) && isFrozen(w)) {
			renamed, w = append(renamed, w), pointerTag
		}
		key = (key + w) * 0x9E3779B97F4A7C15
	}
	d.valid, d.words, d.renamed, d.key, d.encoded = true, words, renamed, key, nil
}
