package session

import (
	"errors"
	"fmt"
	"sync/atomic"
)

type phase = int32

const (
	idle phase = iota
	live
	ended
)

var ErrEnded = errors.New("session ended")

// Session tracks a client's lifecycle.
type Session struct {
	phase int32
	done  chan struct{}
}

func Open() *Session { return &Session{done: make(chan struct{})} }

func (s *Session) Handshake() error {
	if !atomic.CompareAndSwapInt32(&s.phase, idle, live) {
		return fmt.Errorf("handshake: not idle")
	}
	return nil
}

// Hangup ends the session. Later calls return ErrEnded.
func (s *Session) Hangup() error {
	for {
		p := atomic.LoadInt32(&s.phase)
		if p == ended {
			return ErrEnded
		}
		if atomic.CompareAndSwapInt32(&s.phase, p, ended) {
			close(s.done)
			return nil
		}
	}
}
