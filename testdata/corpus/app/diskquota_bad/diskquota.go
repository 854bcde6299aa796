package diskquota

import (
	"errors"
	"strconv"
	"sync/atomic"
)

type OverError struct{ Want uint64 }

func (e *OverError) Error() string { return "over quota by " + strconv.FormatUint(e.Want, 10) }

type Config struct{ MaxFiles uint64 }

// Quota caps the files that a tenant may create.
type Quota struct {
	max  uint64
	used atomic.Uint64
}

func New(c Config) (*Quota, error) {
	if c.MaxFiles == 0 {
		return nil, errors.New("MaxFiles must be set")
	}
	return &Quota{max: c.MaxFiles}, nil
}

func (q *Quota) Charge(n uint64) error {
	if n > q.max-q.used.Load() {
		return &OverError{n}
	}
	for {
		u := q.used.Load()
		if q.used.CompareAndSwap(u, u+n) {
			return nil
		}
	}
}

func (q *Quota) Used() uint64 { return q.used.Load() }
