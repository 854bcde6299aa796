// Package muxclose is the shutdown half of a stream multiplexer.
package muxclose

import (
	"errors"
	"io"
	"sync/atomic"
)

var ErrShutdown = errors.New("session shut down")

// Session is one multiplexed connection.
type Session struct {
	closed int32
	cause  error
	done   chan struct{}
	conn   io.Closer
}

func NewSession(conn io.Closer) *Session {
	return &Session{conn: conn, done: make(chan struct{})}
}

// Close is idempotent.
func (s *Session) Close() error { return s.Abort(nil) }

// Abort closes the session with a cause. The first one sticks.
func (s *Session) Abort(cause error) error {
	if !atomic.CompareAndSwapInt32(&s.closed, 0, 1) {
		return nil
	}
	if cause == nil {
		cause = ErrShutdown
	}
	s.cause = cause
	close(s.done)
	return s.conn.Close()
}

// IsClosed reports whether new streams are refused.
func (s *Session) IsClosed() bool { return atomic.LoadInt32(&s.closed) == 1 }

func (s *Session) Done() <-chan struct{} { return s.done }

// Err is nil until Done is closed.
func (s *Session) Err() error {
	select {
	case <-s.done:
		return s.cause
	default:
		return nil
	}
}
