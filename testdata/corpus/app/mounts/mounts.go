// Package mounts shares one volume among the users of a name.
package mounts

import (
	"sync"
	"sync/atomic"
)

// A Mount is one name's volume.
type Mount struct {
	name  string
	users atomic.Int32
	gone  atomic.Bool
}

// Table holds the mounts that are in use. It is safe for concurrent use.
type Table struct{ mounts sync.Map }

// Acquire returns the mount of a name.
func (t *Table) Acquire(name string) *Mount {
	found, _ := t.mounts.LoadOrStore(name, &Mount{name: name})
	m := found.(*Mount)
	m.users.Add(1)
	return m
}

// Release gives up what Acquire returned. The last user unmounts the volume.
func (t *Table) Release(m *Mount) {
	if m.users.Add(-1) == 0 {
		t.mounts.Delete(m.name)
		if m.gone.Swap(true) {
			panic("unmounted twice")
		}
	}
}
