package models

import "unsafe"

// A SyncMap looks a key up in one step, with no lock. To change anything it takes
// a mutex, as the real one does for the node of a small map.
type SyncMap struct {
	entries map[any]any
	lock    mutex
}

// lockIf returns the entry of key. If changes says that it is to be changed, it
// does so with the mutex held and a section begun, both of which unlock ends.
func (m *SyncMap) lockIf(key any, changes func(current any, ok bool) bool) (current any, ok, locked bool) {
	enter(unsafe.Pointer(m))
	current, ok = m.entries[key]
	wanted := changes(current, ok)
	taken := wanted && m.lock.locked == 0
	if taken {
		m.lock.locked = 1
	}
	leave()
	if !wanted {
		return current, ok, false
	}
	if !taken {
		m.lock.Lock()
	}
	enter(unsafe.Pointer(m))
	if current, ok = m.entries[key]; !changes(current, ok) {
		m.unlock()
		return current, ok, false
	}
	return current, ok, true
}

func (m *SyncMap) unlock() {
	m.lock.locked = 0
	leave()
}

func always(any, bool) bool         { return true }
func ifPresent(_ any, ok bool) bool { return ok }
func ifAbsent(_ any, ok bool) bool  { return !ok }
func ifEqual(old any) func(any, bool) bool {
	return func(current any, ok bool) bool { return ok && current == old }
}

func (m *SyncMap) setAndUnlock(key, value any) {
	if m.entries == nil {
		m.entries = map[any]any{}
	}
	m.entries[key] = value
	m.unlock()
}

func (m *SyncMap) removeAndUnlock(key any) {
	if delete(m.entries, key); len(m.entries) == 0 {
		m.entries = nil
	}
	m.unlock()
}

//model:func (*sync.Map).Load
func (m *SyncMap) Load(key any) (any, bool) {
	enter(unsafe.Pointer(m))
	value, ok := m.entries[key]
	leave()
	return value, ok
}

//model:func (*sync.Map).Store
func (m *SyncMap) Store(key, value any) { m.Swap(key, value) }

//model:func (*sync.Map).Swap
func (m *SyncMap) Swap(key, value any) (any, bool) {
	previous, loaded, _ := m.lockIf(key, always)
	m.setAndUnlock(key, value)
	return previous, loaded
}

//model:func (*sync.Map).LoadOrStore
func (m *SyncMap) LoadOrStore(key, value any) (any, bool) {
	actual, _, locked := m.lockIf(key, ifAbsent)
	if !locked {
		return actual, true
	}
	m.setAndUnlock(key, value)
	return value, false
}

//model:func (*sync.Map).LoadAndDelete
func (m *SyncMap) LoadAndDelete(key any) (any, bool) {
	value, _, locked := m.lockIf(key, ifPresent)
	if locked {
		m.removeAndUnlock(key)
	}
	return value, locked
}

//model:func (*sync.Map).Delete
func (m *SyncMap) Delete(key any) { m.LoadAndDelete(key) }

//model:func (*sync.Map).CompareAndSwap
func (m *SyncMap) CompareAndSwap(key, old, value any) bool {
	_, _, locked := m.lockIf(key, ifEqual(old))
	if locked {
		m.setAndUnlock(key, value)
	}
	return locked
}

//model:func (*sync.Map).CompareAndDelete
func (m *SyncMap) CompareAndDelete(key, old any) bool {
	_, _, locked := m.lockIf(key, ifEqual(old))
	if locked {
		m.removeAndUnlock(key)
	}
	return locked
}

//model:func (*sync.Map).Clear
func (m *SyncMap) Clear() {
	enter(unsafe.Pointer(m))
	m.entries = nil
	leave()
}

// Range visits the keys that were there at its start, forwards or backwards.
//
//model:func (*sync.Map).Range
func (m *SyncMap) Range(f func(key, value any) bool) {
	var keys []any
	enter(unsafe.Pointer(m))
	for key := range m.entries {
		keys = append(keys, key)
	}
	leave()
	backwards := len(keys) > 1 && choose(2) == 1
	for i, key := range keys {
		if backwards {
			key = keys[len(keys)-1-i]
		}
		if value, ok := m.Load(key); ok && !f(key, value) {
			return
		}
	}
}
