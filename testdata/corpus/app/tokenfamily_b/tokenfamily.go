package tokenfamily

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
)

var (
	ErrRevoked = errors.New("session revoked")
	ErrReuse   = errors.New("refresh token reused")
)

type record struct {
	token  string
	serial int
}

// Family is the chain of refresh tokens of one login. Reuse revokes it.
type Family struct {
	live atomic.Pointer[record]
}

func Begin(first string) *Family {
	f := &Family{}
	f.live.Store(&record{token: first})
	return f
}

func (f *Family) Rotate(ctx context.Context, presented, fresh string) (int, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	r := f.live.Load()
	for ; r != nil; r = f.live.Load() {
		if r.token != presented {
			if f.live.CompareAndSwap(r, nil) {
				return 0, ErrReuse
			}
			continue
		}
		if f.live.CompareAndSwap(r, &record{fresh, r.serial + 1}) {
			return r.serial + 1, nil
		}
	}
	return 0, ErrRevoked
}

func (f *Family) Logout() bool { return f.live.Swap(nil) != nil }

func (f *Family) Valid(token string) bool {
	r := f.live.Load()
	return r != nil && r.token == token
}

func Bearer(header string) (string, bool) {
	return strings.CutPrefix(strings.TrimSpace(header), "Bearer ")
}
