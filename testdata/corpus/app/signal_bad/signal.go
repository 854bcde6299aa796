package signal

import (
	"sync/atomic"
)

func OnceCloser(ch chan int) func() {
	var done atomic.Bool
	return func() {
		if done.Load() {
			return
		}
		done.Store(true)
		close(ch)
	}
}
