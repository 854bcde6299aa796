// Package alarm tells its listeners when it goes off.
package alarm

import "sync/atomic"

// Metrics hears of changes.
type Metrics interface{ Raised() }

// A Fanout passes each change on.
type Fanout []Metrics

// Raised tells every listener.
func (f Fanout) Raised() {
	for _, m := range f {
		m.Raised()
	}
}

// An Alarm is safe for concurrent use once its listeners are set.
type Alarm struct {
	Listeners Fanout
	raised    atomic.Bool
}

// New returns an alarm that nobody hears yet.
func New() *Alarm { return &Alarm{} }

// Raise sets off the alarm, unless it is ringing.
func (a *Alarm) Raise() {
	if a.raised.CompareAndSwap(false, true) {
		a.Listeners.Raised()
	}
}
