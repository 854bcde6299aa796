// Package keepalive holds a proxy's upstream connections between requests.
package keepalive

import "sync/atomic"

const (
	parked int32 = iota
	serving
	inspecting
	dead
)

const maxRequests = 1000

// Conn is an upstream connection.
type Conn struct {
	state    atomic.Int32
	idleAt   int64
	requests int
	hangup   func()
}

func NewConn(now int64, hangup func()) *Conn { return &Conn{idleAt: now, hangup: hangup} }

// Hijack takes the connection for one request. The pool moves on to the next
// connection, or dials, if it can't.
func (c *Conn) Hijack() bool {
	if !c.state.CompareAndSwap(parked, serving) {
		return false
	}
	c.requests++
	return true
}

// Park ends the request begun by Hijack.
func (c *Conn) Park(now int64) {
	if c.requests >= maxRequests {
		c.state.Store(dead)
		c.hangup()
		return
	}
	c.idleAt = now
	c.state.Store(parked)
}

// Reap closes the connection if it has been idle since before cutoff.
func (c *Conn) Reap(cutoff int64) bool {
	if !c.state.CompareAndSwap(parked, inspecting) {
		return false
	}
	if c.idleAt >= cutoff {
		c.state.Store(parked)
		return false
	}
	c.state.Store(dead)
	c.hangup()
	return true
}
