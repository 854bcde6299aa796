package program

import (
	"reflect"
	"sync"
)

// Memo returns the Program's one value of type T, which build makes when it is first
// asked for. The value lives as long as the Program. Memo is safe for concurrent use.
func Memo[T any](p *Program, build func() T) T {
	key := reflect.TypeFor[T]()
	once, ok := p.memos.Load(key)
	if !ok {
		once, _ = p.memos.LoadOrStore(key, sync.OnceValue(build))
	}
	return once.(func() T)()
}
