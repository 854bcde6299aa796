// Package primary picks one of several replicas.
package primary

import (
	"sync"
	"sync/atomic"
)

// Elect lets two replicas stand, and returns how many took office.
func Elect() int32 {
	var taken atomic.Bool
	var leaders atomic.Int32
	var wg sync.WaitGroup
	for range 2 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			if taken.CompareAndSwap(false, true) {
				leaders.Add(1)
			}
		}()
	}
	wg.Wait()
	return leaders.Load()
}
