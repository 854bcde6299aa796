// Package mishap keeps the first panic of some tasks.
package mishap

import "sync/atomic"

// A Log is safe for concurrent use.
type Log struct{ first atomic.Pointer[any] }

// Run runs a task, and reports whether it is the first to panic.
func (l *Log) Run(task func()) (first bool) {
	defer func() {
		if cause := recover(); cause != nil {
			first = l.first.CompareAndSwap(nil, &cause)
		}
	}()
	task()
	return false
}
