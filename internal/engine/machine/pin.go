package machine

// The flags of a thread that has pinned one of the two processors.
const (
	onFirst, onSecond threadFlags = 32, 64
	pinnedTwice       threadFlags = 128

	pinned = onFirst | onSecond
)

// pin gives the goroutine a processor that no other has pinned; the other
// processor goes on running. It reports false if the step must end first.
func (m *Machine) pin(th *Thread, processor *uint64) bool {
	switch {
	case th.flags&pinnedTwice != 0:
		m.unsupported("a processor pinned three times over")
	case th.flags&pinned != 0:
		th.flags |= pinnedTwice
	case !m.synchronize():
		return false
	default:
		m.touchChannels()
		free := pinned
		for t := range m.Threads {
			free &^= m.Threads[t].flags
		}
		if free == 0 {
			// It has no processor to run on. That cannot last, since a pinned goroutine is never descheduled.
			m.Last.Lucky = true
			return false
		}
		if free == pinned {
			free = onFirst << m.choose(2)
		}
		th.flags |= free
		m.picked(truth(free == onSecond))
	}
	*processor = truth(th.flags&onSecond != 0)
	return true
}

func (m *Machine) unpin(th *Thread) {
	if m.touchChannels(); th.flags&pinnedTwice != 0 {
		th.flags &^= pinnedTwice
	} else {
		th.flags &^= pinned
	}
}
