package models

import "unsafe"

// A SyncMap does each operation in one step, except Range.
type SyncMap struct{ entries map[any]any }

func (m *SyncMap) set(key, value any) {
	if m.entries == nil {
		m.entries = map[any]any{}
	}
	m.entries[key] = value
}

func (m *SyncMap) remove(key any) {
	if delete(m.entries, key); len(m.entries) == 0 {
		m.entries = nil
	}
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
	enter(unsafe.Pointer(m))
	previous, loaded := m.entries[key]
	m.set(key, value)
	leave()
	return previous, loaded
}

//model:func (*sync.Map).LoadOrStore
func (m *SyncMap) LoadOrStore(key, value any) (any, bool) {
	enter(unsafe.Pointer(m))
	actual, loaded := m.entries[key]
	if !loaded {
		m.set(key, value)
		actual = value
	}
	leave()
	return actual, loaded
}

//model:func (*sync.Map).LoadAndDelete
func (m *SyncMap) LoadAndDelete(key any) (any, bool) {
	enter(unsafe.Pointer(m))
	value, loaded := m.entries[key]
	m.remove(key)
	leave()
	return value, loaded
}

//model:func (*sync.Map).Delete
func (m *SyncMap) Delete(key any) { m.LoadAndDelete(key) }

//model:func (*sync.Map).CompareAndSwap
func (m *SyncMap) CompareAndSwap(key, old, value any) bool {
	enter(unsafe.Pointer(m))
	current, ok := m.entries[key]
	if ok = ok && current == old; ok {
		m.set(key, value)
	}
	leave()
	return ok
}

//model:func (*sync.Map).CompareAndDelete
func (m *SyncMap) CompareAndDelete(key, old any) bool {
	enter(unsafe.Pointer(m))
	current, ok := m.entries[key]
	if ok = ok && current == old; ok {
		m.remove(key)
	}
	leave()
	return ok
}

//model:func (*sync.Map).Clear
func (m *SyncMap) Clear() {
	enter(unsafe.Pointer(m))
	m.entries = nil
	leave()
}

//model:func (*sync.Map).Range
func (m *SyncMap) Range(f func(key, value any) bool) {
	var keys []any
	enter(unsafe.Pointer(m))
	for key := range m.entries {
		keys = append(keys, key)
	}
	leave()
	for _, key := range keys {
		if value, ok := m.Load(key); ok && !f(key, value) {
			return
		}
	}
}
