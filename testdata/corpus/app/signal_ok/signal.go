package signal

import (
	"sync/atomic"
)

func OnceCloser(ch chan int) func() {
	var done atomic.Bool
	return func() {
		if done.Swap(true) {
			return
		}
		close(ch)
	}
}
