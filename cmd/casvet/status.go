package main

import (
	"fmt"
	"os"
	"sync"
	"time"
)

func isDevice(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// isTerminal reports whether f takes escape sequences.
func isTerminal(f *os.File) bool { return isDevice(f) && os.Getenv("TERM") != "dumb" }

// useColor reports whether what is written to f may be coloured.
func useColor(f *os.File) bool { return isTerminal(f) && os.Getenv("NO_COLOR") == "" }

const (
	statusInterval = 250 * time.Millisecond
	statusWidth    = 72
	eraseLine      = "\r\x1b[K"
)

// A status is a line that shows how far a long run has got. Outside a terminal it does nothing.
type status struct {
	terminal *os.File

	mu          sync.Mutex
	text        string
	drawn, over bool
}

func newStatus(f *os.File) *status {
	s := &status{terminal: f, text: "loading packages"}
	if isTerminal(f) {
		go func() {
			start := time.Now()
			for now := range time.Tick(statusInterval) {
				s.draw(now.Sub(start))
			}
		}()
	}
	return s
}

func (s *status) show(done, total int, path string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.text = fmt.Sprintf("%d/%d %s", done, total, path)
}

// Searching implements settings.Watcher.
func (s *status) Searching(object string, goroutines, calls, states int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.text = fmt.Sprintf("%d states; %d calls among %d goroutines on %s", states, calls, goroutines, object)
}

func (s *status) draw(elapsed time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.over {
		line := fmt.Sprintf("casvet: %.0fs %s", elapsed.Seconds(), s.text)
		fmt.Fprintf(s.terminal, "%s%.*s", eraseLine, statusWidth, line)
		s.drawn = true
	}
}

// clear removes the line for good. Call it before printing anything.
func (s *status) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.drawn {
		fmt.Fprint(s.terminal, eraseLine)
	}
	s.drawn, s.over = false, true
}
