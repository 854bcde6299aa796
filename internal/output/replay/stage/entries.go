package stage

import (
	"cmp"
	"reflect"
	"slices"
)

// An Entry is a place in a range over a map.
type Entry[K comparable, V any] struct {
	Key K
	in  map[K]V
}

// Gone reports whether the entry has been deleted since the range began.
func (e Entry[K, V]) Gone() bool {
	_, ok := e.in[e.Key]
	return !ok
}

// Value returns what the entry holds now.
func (e Entry[K, V]) Value() V { return e.in[e.Key] }

// Entries stands in for a range over a map. It goes by key, forwards or backwards.
func Entries[M ~map[K]V, K comparable, V any](gate Gate, m M) (entries []Entry[K, V]) {
	Pass(gate)
	for key := range m {
		entries = append(entries, Entry[K, V]{key, m})
	}
	slices.SortFunc(entries, func(a, b Entry[K, V]) int { return compareKeys(reflect.ValueOf(a.Key), reflect.ValueOf(b.Key)) })
	if choose(min(len(entries), 2)) == 1 {
		slices.Reverse(entries)
	}
	return entries
}

func compareKeys(a, b reflect.Value) int {
	switch {
	case a.CanInt() && b.CanInt():
		return cmp.Compare(a.Int(), b.Int())
	case a.CanUint() && b.CanUint():
		return cmp.Compare(a.Uint(), b.Uint())
	}
	return cmp.Compare(describe(a, 0), describe(b, 0))
}
