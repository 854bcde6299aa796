package spool

import (
	"errors"
	"sync/atomic"
	"time"
)

var ErrSealed = errors.New("spool is sealed")

// Spool gathers log bytes until it is sealed.
type Spool struct {
	busy, sealed uint32
	buf          []byte
}

func (s *Spool) lock() {
	for !atomic.CompareAndSwapUint32(&s.busy, 0, 1) {
		time.Sleep(time.Microsecond)
	}
}

func (s *Spool) unlock() { atomic.StoreUint32(&s.busy, 0) }

func (s *Spool) Write(p []byte) (int, error) {
	if atomic.LoadUint32(&s.sealed) == 1 {
		return 0, ErrSealed
	}
	s.lock()
	if atomic.LoadUint32(&s.sealed) == 1 {
		return 0, ErrSealed
	}
	s.buf = append(s.buf, p...)
	s.unlock()
	return len(p), nil
}

// Seal refuses further writes and returns the contents.
func (s *Spool) Seal() string {
	s.lock()
	defer s.unlock()
	atomic.StoreUint32(&s.sealed, 1)
	return string(s.buf)
}
