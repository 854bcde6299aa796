package lowwater

import (
	"corpus/app/lowwater_bad/internal/xatomic"
	"time"
)

// Tracker keeps the fastest round trip seen.
type Tracker struct{ best xatomic.Duration }

func (t *Tracker) Observe(rtt time.Duration) {
	if rtt <= 0 {
		return
	}
	if cur := t.best.Get(); cur == 0 || rtt < cur {
		t.best.Replace(cur, rtt)
	}
}

func (t *Tracker) Fastest() time.Duration { return t.best.Get() }
