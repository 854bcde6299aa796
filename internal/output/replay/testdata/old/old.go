//go:build !never
// +build !never

// Package old has no generics, and keeps its object in package variables.
package old

import "sync/atomic"

var (
	state int32
	limit int
)

// Limit returns the limit, which the first caller sets.
func Limit() int {
	if atomic.CompareAndSwapInt32(&state, 0, 1) {
		limit = 8
	}
	return limit
}
