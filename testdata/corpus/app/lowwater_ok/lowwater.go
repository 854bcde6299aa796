package lowwater

import (
	"corpus/app/lowwater_ok/internal/xatomic"
	"time"
)

// Tracker keeps the fastest round trip seen.
type Tracker struct{ best xatomic.Duration }

func (t *Tracker) Observe(rtt time.Duration) {
	if rtt <= 0 {
		return
	}
	for {
		cur := t.best.Get()
		if cur != 0 && cur <= rtt || t.best.Replace(cur, rtt) {
			return
		}
	}
}

func (t *Tracker) Fastest() time.Duration { return t.best.Get() }
