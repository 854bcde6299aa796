package flight

import (
	"sync/atomic"
)

type call struct {
	done  chan struct{}
	token string
}

// Refresher fetches a login token once, however many goroutines ask.
type Refresher struct{ cur atomic.Pointer[call] }

func (r *Refresher) Token(fetch func() string) string {
	c := &call{done: make(chan struct{})}
	if !r.cur.CompareAndSwap(nil, c) {
		c = r.cur.Load()
		<-c.done
		return c.token
	}
	close(c.done)
	c.token = fetch()
	return c.token
}
