package background

import "sync/atomic"

type Loader struct {
	started atomic.Bool
	version int
}

func (l *Loader) Refresh() {
	if l.started.CompareAndSwap(false, true) {
		go func() { l.version++ }()
	}
}

func (l *Loader) Version() int {
	if !l.started.Load() {
		return 0
	}
	return l.version
}
