// Package trunk carries calls over one line.
package trunk

import (
	"sync"
	"sync/atomic"
)

// An Exchange has trunks.
type Exchange struct{ trunks []*Trunk }

// Lay adds a trunk.
func (e *Exchange) Lay() *Trunk {
	t := &Trunk{frames: sync.Pool{New: func() any { return new(frame) }}}
	e.trunks = append(e.trunks, t)
	return t
}

type frame struct{ kind byte }

// A Trunk is safe for concurrent use.
type Trunk struct {
	calls  atomic.Int32
	frames sync.Pool
}

// A Call is one conversation.
type Call struct {
	trunk *Trunk
	ended atomic.Bool
}

// Dial starts a call, unless the line is taken.
func (t *Trunk) Dial() *Call {
	if t.calls.Load() != 0 {
		return nil
	}
	t.calls.Add(1)
	return &Call{trunk: t}
}

// End hangs up.
func (c *Call) End() { c.trunk.drop(c) }

func (t *Trunk) drop(c *Call) {
	if c.ended.CompareAndSwap(false, true) {
		t.frames.Get().(*frame).kind = 1
		t.calls.Add(-1)
	}
}
