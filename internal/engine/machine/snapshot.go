package machine

// A snapshot lets one decoded state be stepped many times. The heap is copied
// whole; a goroutine is copied only when a step first changes it.
type snapshot struct {
	taken    bool
	heap     heap
	threads  []Thread
	count    int
	edited   uint64
	payloads int
}

// Save remembers the state for Restore.
func (m *Machine) Save() {
	s := &m.saved
	s.taken, s.edited, s.count, s.payloads = true, 0, len(m.Threads), m.Payloads
	s.heap.copyFrom(&m.heap)
	for len(s.threads) < s.count {
		s.threads = append(s.threads, Thread{})
	}
}

// Restore returns to the state at the last Save.
func (m *Machine) Restore() {
	s := &m.saved
	m.heap.copyFrom(&s.heap)
	m.Threads, m.Payloads = m.Threads[:s.count], s.payloads
	for t := 0; s.edited != 0; t, s.edited = t+1, s.edited>>1 {
		if s.edited&1 != 0 {
			m.Threads[t], s.threads[t] = s.threads[t], m.Threads[t]
		}
	}
}

// edit returns goroutine t, about to be changed.
func (m *Machine) edit(t int) *Thread {
	if s := &m.saved; s.taken && t < s.count && s.edited>>t&1 == 0 {
		s.edited |= 1 << t
		m.Threads[t], s.threads[t] = s.threads[t], m.Threads[t]
		m.Threads[t].copyFrom(&s.threads[t])
	}
	m.Threads[t].digest.valid = false
	return &m.Threads[t]
}

// CopyFrom gives m the state of src.
func (m *Machine) CopyFrom(src *Machine) {
	m.saved.taken = false
	m.Root, m.Callers, m.Payloads = src.Root, src.Callers, src.Payloads
	m.heap.copyFrom(&src.heap)
	m.resize(len(src.Threads))
	for t := range m.Threads {
		m.Threads[t].copyFrom(&src.Threads[t])
	}
}

// resize sets the number of goroutines, keeping their buffers for reuse.
func (m *Machine) resize(n int) {
	for cap(m.Threads) < n {
		m.Threads = append(m.Threads[:cap(m.Threads)], Thread{})
	}
	m.Threads = m.Threads[:n]
}

func (t *Thread) copyFrom(src *Thread) {
	t.Tag, t.flags, t.digest.valid = src.Tag, src.flags, false
	t.frames = append(t.frames[:0], src.frames...)
	t.regs = append(t.regs[:0], src.regs...)
}

func (t *Thread) reset() {
	t.Tag, t.flags, t.frames, t.regs = 0, 0, t.frames[:0], t.regs[:0]
	t.digest.valid = false
}

func (h *heap) copyFrom(src *heap) {
	h.words = append(h.words[:0], src.words...)
	h.objects = append(h.objects[:0], src.objects...)
	h.changes = append(h.changes[:0], src.changes...)
}

// Existed reports whether p points into an object that was there at the last Save.
func (m *Machine) Existed(p uint64) bool {
	return isFrozen(p) || int(objectID(p)) < len(m.saved.heap.objects)
}
