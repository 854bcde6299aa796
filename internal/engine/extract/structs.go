package extract

import (
	"go/types"
	"runtime"
	"slices"
	"sync"
	"weak"
)

type structLayout struct {
	size    int64
	offsets []int64
}

// layouts remembers each struct for as long as its type lives. Package types goes
// through all that is nested in one, several times over, whenever it is asked.
var layouts sync.Map

func layoutOf(s *types.Struct) *structLayout {
	key := weak.Make(s)
	known, ok := layouts.Load(key)
	if !ok {
		known = &structLayout{sizes.Sizeof(s), sizes.Offsetsof(slices.Collect(s.Fields()))}
		layouts.Store(key, known)
		runtime.AddCleanup(s, func(key weak.Pointer[types.Struct]) { layouts.Delete(key) }, key)
	}
	return known.(*structLayout)
}
