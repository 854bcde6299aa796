package retire

import (
	"sync/atomic"
	"unsafe"
)

type entry struct {
	next unsafe.Pointer
	path string
}

// List collects files to delete later.
type List struct{ head unsafe.Pointer }

func (l *List) Defer(path string) {
	e := &entry{path: path}
	for {
		h := atomic.LoadPointer(&l.head)
		if atomic.CompareAndSwapPointer(&l.head, h, unsafe.Pointer(e)) {
			e.next = h
			return
		}
	}
}

// Drain removes everything, newest first.
func (l *List) Drain() (paths []string) {
	for e := (*entry)(atomic.SwapPointer(&l.head, nil)); e != nil; e = (*entry)(e.next) {
		paths = append(paths, e.path)
	}
	return paths
}
