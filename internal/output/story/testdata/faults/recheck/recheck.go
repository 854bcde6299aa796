package recheck

import "sync/atomic"

//casvet:check
type Tickets struct{ sold atomic.Int32 }

func (t *Tickets) Buy() bool {
	if t.sold.Load() >= 1 {
		return false
	}
	t.sold.Add(1)
	return true
}
