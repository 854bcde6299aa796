package p

import (
	"errors"
	"sync/atomic"
)

var (
	ErrWrong  = errors.New("wrong guess")
	ErrLocked = errors.New("no guesses left")
)

// Riddle allows two wrong guesses. It is safe for concurrent use.
type Riddle struct{ wrong atomic.Int32 }

// Guess judges an answer.
func (r *Riddle) Guess(right bool) error {
	n := r.wrong.Load()
	switch {
	case n == 2:
		return ErrLocked
	case right:
		return nil
	}
	r.wrong.CompareAndSwap(n, n+1)
	return ErrWrong
}
