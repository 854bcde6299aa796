package machine

// A Touch is a use of shared memory that the order of goroutines could affect.
// Unlike an Access it covers library sections and the harness too, so two steps
// whose touches do not conflict give the same state in either order.
type Touch struct {
	Address uint64 // of its first word, or AllChannels
	Value   uint64 // of the word: after a Changes, or before a Locks
	Words   uint32
	Kind    TouchKind
}

// AllChannels is the one address of every channel, since an operation on one
// can complete a select on others.
const AllChannels = 0

// A TouchKind is a sort of Touch, as a bit.
type TouchKind uint8

// The kinds of touch.
const (
	Reads        TouchKind = 1 << iota // atomically, or where it cannot race
	ReadsPlainly                       //
	Attempts                           // an atomic write; a Changes follows unless it left the word as it was
	Changes                            // also any plain write
	Locks                              // an Await that makes the same Await wait
)

// touch notes a visible access.
func (m *Machine) touch(p uint64, size int64, mode accessMode) {
	if !m.Tracking || !m.Existed(p) {
		return
	}
	kind := [...]TouchKind{plainRead: ReadsPlainly, plainWrite: Changes, atomicRead: Reads, atomicWrite: Attempts}[mode]
	m.Touches = append(m.Touches, Touch{Address: p &^ 7, Words: uint32(int64(p&7)+size+7) / 8, Kind: kind})
}

// touchWord notes that the shared word at p is about to be set to v.
func (m *Machine) touchWord(o *object, p, v uint64) {
	if m.Existed(p) && m.word(o, p) != v {
		m.Touches = append(m.Touches, Touch{p &^ 7, v, 1, Changes})
	}
}

// touchLock marks the latest touch, if it changed the word at p from before, as taking a lock.
func (m *Machine) touchLock(p, before uint64) {
	if n := len(m.Touches); m.Tracking && n >= 2 && m.Touches[n-1].Address == p&^7 && m.Touches[n-1].Kind == Changes {
		m.Touches = append(m.Touches[:n-2], Touch{p &^ 7, before, 1, Locks})
	}
}

func (m *Machine) touchChannels() {
	if m.Tracking {
		m.Touches = append(m.Touches, Touch{AllChannels, 0, 1, Changes})
	}
}

// Fresh reports whether the busy caller has yet to take a step of its call.
func (t *Thread) Fresh() bool { return len(t.frames) == 1 && t.frames[0].pc == 0 }

// Place returns the instruction that the busy goroutine runs next.
func (t *Thread) Place() int32 { return t.top().point() }

// Fingerprint hashes the goroutine's frames and live registers.
func (t *Thread) Fingerprint() (h uint64) {
	for _, w := range t.digested().words {
		h = mix(h, w)
	}
	return h
}
