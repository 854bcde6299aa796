// Package keyring checks webhook secrets across rotations.
package keyring

import (
	"bytes"
	"crypto/subtle"
	"errors"
	"sync/atomic"
)

var (
	ErrEmpty     = errors.New("keyring: empty secret")
	ErrUnchanged = errors.New("keyring: secret is already current")
)

// Keyring accepts the current secret and the one before it.
type Keyring interface {
	Rotate(secret []byte) error
	Accepts(secret []byte) bool
}

func New() Keyring {
	r := &ring{}
	r.keys.Store(&pair{})
	return r
}

type pair struct{ current, previous []byte }

type ring struct {
	keys atomic.Pointer[pair]
}

func same(a, b []byte) bool { return subtle.ConstantTimeCompare(a, b) == 1 }

func (r *ring) Rotate(secret []byte) error {
	if len(secret) == 0 {
		return ErrEmpty
	}
	secret = bytes.Clone(secret)
	for {
		old := r.keys.Load()
		if same(old.current, secret) {
			return ErrUnchanged
		}
		if r.keys.CompareAndSwap(old, &pair{current: secret, previous: old.current}) {
			return nil
		}
	}
}

func (r *ring) Accepts(secret []byte) bool {
	if len(secret) == 0 {
		return false
	}
	p := r.keys.Load()
	return same(p.current, secret) || same(p.previous, secret)
}
