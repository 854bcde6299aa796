package serial

import (
	"sync/atomic"
)

func Counter() func() int64 {
	var n int64
	return func() int64 {
		for {
			v := atomic.LoadInt64(&n)
			atomic.CompareAndSwapInt64(&n, v, v+1)
			return v
		}
	}
}
