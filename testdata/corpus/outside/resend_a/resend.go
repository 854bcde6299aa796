package resend

import (
	"log/slog"
	"os"
	"runtime"
	"sync/atomic"
)

type Sender struct {
	busy     atomic.Bool
	failures int
}

func (s *Sender) Send(data []byte) {
	for !s.busy.CompareAndSwap(false, true) {
		runtime.Gosched()
	}
	for attempt := 0; ; attempt++ {
		err := os.WriteFile("outbox", data, 0o600)
		if err == nil {
			break
		}
		s.failures++
		slog.Warn("resending", "attempt", attempt, "err", err)
	}
	s.busy.Store(false)
}
