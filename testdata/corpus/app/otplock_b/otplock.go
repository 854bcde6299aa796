package otplock

import (
	"bytes"
	"errors"
	"strings"
	"sync/atomic"
)

var (
	ErrMismatch = errors.New("wrong code")
	ErrLocked   = errors.New("too many attempts")
	ErrUsed     = errors.New("code already used")
)

const used = -1 << 20

type Config struct {
	Code        []byte
	MaxAttempts uint8
}

type Challenge struct {
	code []byte
	left atomic.Int32
}

func NewChallenge(cfg Config) *Challenge {
	if cfg.MaxAttempts == 0 {
		cfg.MaxAttempts = 2
	}
	c := &Challenge{code: bytes.Clone(cfg.Code)}
	c.left.Store(int32(cfg.MaxAttempts))
	return c
}

func (c *Challenge) Verify(guess []byte) error {
	for {
		left := c.left.Load()
		switch {
		case left <= used:
			return ErrUsed
		case left <= 0:
			return ErrLocked
		case bytes.Equal(guess, c.code):
			if c.left.CompareAndSwap(left, used) {
				return nil
			}
		default:
			if c.left.CompareAndSwap(left, left-1) {
				return ErrMismatch
			}
		}
	}
}

func (c *Challenge) Verified() bool { return c.left.Load() <= used }

func MaskPhone(p string) string {
	if len(p) <= 2 {
		return p
	}
	return strings.Repeat("*", len(p)-2) + p[len(p)-2:]
}
