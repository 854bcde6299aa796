package models

import "unsafe"

// A table is a map: two arrays of exactly n elements, sorted by key where
// addresses do not decide, so that equal maps tend to have equal memory.
// Adding or removing a key replaces the arrays, which leaves a range its snapshot.
type table struct {
	n            int // every reader loads it and every writer stores it, so they race
	keys, values unsafe.Pointer
	key, value   typeID
}

// MakeMap implements make.
func MakeMap(key, value typeID) *table { return &table{key: key, value: value} }

// MapLen implements len.
func MapLen(m *table) int {
	if m == nil {
		return 0
	}
	return m.n
}

func element(array unsafe.Pointer, i int, t typeID) unsafe.Pointer {
	return unsafe.Add(array, i*sizeOf(t))
}

// search returns the index of key, or where it belongs.
func (m *table) search(key unsafe.Pointer) (at int, found bool) {
	compare(key, key, m.key) // panics if the key cannot be hashed
	n := m.n
	at = n
	for i := 0; i < n; i++ {
		order := compare(key, element(m.keys, i, m.key), m.key)
		if order == 0 {
			return i, true
		}
		if order < 0 && at == n {
			at = i
		}
	}
	return at, false
}

// MapLookup returns the address of the value for key.
func MapLookup(m *table, key unsafe.Pointer) (unsafe.Pointer, bool) {
	if m != nil {
		if i, ok := m.search(key); ok {
			return element(m.values, i, m.value), true
		}
	}
	return nil, false
}

// MapAssign returns the address of the value for key, which it adds if need be.
func MapAssign(m *table, key unsafe.Pointer) unsafe.Pointer {
	if m == nil {
		Raise("assignment to entry in nil map")
		return nil
	}
	i, found := m.search(key)
	n := m.n
	if !found {
		m.keys, m.values = splice(m.keys, n, i, 1, m.key), splice(m.values, n, i, 1, m.value)
		n++
	}
	m.n = n
	CopySlice(element(m.keys, i, m.key), 1, key, 1, sizeOf(m.key))
	return element(m.values, i, m.value)
}

// MapDelete implements delete.
func MapDelete(m *table, key unsafe.Pointer) {
	if m == nil {
		return
	}
	i, found := m.search(key)
	n := m.n
	if found {
		m.keys, m.values = splice(m.keys, n, i, -1, m.key), splice(m.values, n, i, -1, m.value)
		n--
	}
	m.n = n // a write even if the key is absent
}

// splice copies an array of n elements, with one inserted or removed at i if change is 1 or -1.
func splice(array unsafe.Pointer, n, i, change int, t typeID) unsafe.Pointer {
	if n+change == 0 {
		return nil
	}
	fresh, size := allocate(n+change, t), sizeOf(t)
	CopySlice(fresh, i, array, i, size)
	from, to := i+max(-change, 0), i+max(change, 0)
	CopySlice(element(fresh, to, t), n-from, element(array, from, t), n-from, size)
	return fresh
}

// MapClear implements clear.
func MapClear(m *table) {
	if m != nil {
		m.n, m.keys, m.values = 0, nil, nil
	}
}

//model:func maps.Clone
func MapClone(m *table) *table {
	if m == nil {
		return nil
	}
	return &table{m.n, splice(m.keys, m.n, 0, 0, m.key), splice(m.values, m.n, 0, 0, m.value), m.key, m.value}
}

// A cursor is the state of a range over a map.
type cursor struct {
	m        *table
	snapshot table
	next     int
	reversed bool
}

// MapRange starts a range.
func MapRange(m *table) *cursor {
	if m == nil {
		return &cursor{}
	}
	return &cursor{m: m, snapshot: *m}
}

// MapRangeEitherWay starts a range whose order may matter.
func MapRangeEitherWay(m *table) *cursor {
	c := MapRange(m)
	c.reversed = c.snapshot.n > 1 && choose(2) == 1
	return c
}

// MapNext returns the next entry that is still in the map. New keys are skipped, as they may be.
func MapNext(c *cursor) (ok bool, key, value unsafe.Pointer) {
	for old := &c.snapshot; c.next < old.n && c.m.n > 0; {
		i := c.next
		if c.next++; c.reversed {
			i = old.n - c.next
		}
		key, value = element(old.keys, i, old.key), element(old.values, i, old.value)
		if c.m.keys == old.keys || compare(key, key, old.key) != 0 { // a NaN cannot be deleted
			return true, key, value
		}
		if value, ok = MapLookup(c.m, key); ok {
			return true, key, value
		}
	}
	return false, nil, nil
}
