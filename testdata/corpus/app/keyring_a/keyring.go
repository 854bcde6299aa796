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
	r.current.Store(&key{})
	r.previous.Store(&key{})
	return r
}

type key struct{ b []byte }

type ring struct {
	current, previous atomic.Pointer[key]
}

func same(a, b []byte) bool { return subtle.ConstantTimeCompare(a, b) == 1 }

func (r *ring) Rotate(secret []byte) error {
	if len(secret) == 0 {
		return ErrEmpty
	}
	secret = bytes.Clone(secret)
	for {
		old := r.current.Load()
		if same(old.b, secret) {
			return ErrUnchanged
		}
		if r.current.CompareAndSwap(old, &key{secret}) {
			r.previous.Store(old)
			return nil
		}
	}
}

func (r *ring) Accepts(secret []byte) bool {
	if len(secret) == 0 {
		return false
	}
	return same(r.current.Load().b, secret) || same(r.previous.Load().b, secret)
}
