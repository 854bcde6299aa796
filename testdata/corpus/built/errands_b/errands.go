// Package errands runs some errands at once.
package errands

import (
	"sync"
	"sync/atomic"
)

// Run runs each errand on a goroutine. It closes failed as soon as one fails.
func Run(errands []func() error, failed chan struct{}) {
	var told atomic.Bool
	var wg sync.WaitGroup
	for _, errand := range errands {
		wg.Add(1)
		go func() {
			defer wg.Done()
			if errand() != nil && !told.Load() {
				told.Store(true)
				close(failed)
			}
		}()
	}
	wg.Wait()
}
