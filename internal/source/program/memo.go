package program

import (
	"reflect"
	"sync"
)

// Memo returns the Program's one value of type T, which build makes when it is first
// asked for. The value lives as long as the Program. Memo is safe for concurrent use.
func Memo[T any](p *Program, build func() T) T {
	return MemoOf(p, struct{}{}, build)
}

// MemoOf is Memo for one value of type T under each key of type K. Build must not ask for its own key.
func MemoOf[K comparable, T any](p *Program, key K, build func() T) T {
	full := [2]any{reflect.TypeFor[T](), key}
	once, ok := p.memos.Load(full)
	if !ok {
		once, _ = p.memos.LoadOrStore(full, sync.OnceValue(build))
	}
	return once.(func() T)()
}
