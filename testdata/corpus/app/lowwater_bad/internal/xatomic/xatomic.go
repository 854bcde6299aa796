package xatomic

import (
	"sync/atomic"
	"time"
)

type Duration struct{ ns int64 }

func (d *Duration) Get() time.Duration { return time.Duration(atomic.LoadInt64(&d.ns)) }

func (d *Duration) Replace(old, new time.Duration) bool {
	return atomic.CompareAndSwapInt64(&d.ns, int64(old), int64(new))
}
