// Package rekey stores a new key in the background.
package rekey

import (
	"os"
	"sync/atomic"
)

// Keys is safe for concurrent use.
type Keys struct {
	begun  atomic.Bool
	stored chan struct{}
}

// New returns keys that are not yet stored.
func New() *Keys { return &Keys{stored: make(chan struct{})} }

// Store begins to store them, once. The process cannot go on if that fails.
func (k *Keys) Store() {
	if k.begun.CompareAndSwap(false, true) {
		go func() {
			if os.WriteFile("key", nil, 0o600) != nil {
				panic("rekey: no room for the key")
			}
			close(k.stored)
		}()
	}
}
