package faults

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
)

// Journal takes a number back when its write fails, although another may have followed it.
//
//casvet:check
type Journal struct{ last atomic.Int64 }

func (j *Journal) Append() (int64, error) {
	n := j.last.Load()
	for !j.last.CompareAndSwap(n, n+1) {
		n = j.last.Load()
	}
	os.WriteFile(os.Getenv("JOURNAL_DIR")+"/seen", nil, 0o666)
	if err := os.WriteFile(filepath.Join(os.Getenv("JOURNAL_DIR"), "entry"), nil, 0o666); err != nil {
		j.last.Store(n)
		return 0, err
	}
	return n + 1, nil
}

// Listener can open its log twice, and no result tells.
//
//casvet:check
type Listener struct{ open atomic.Bool }

func (l *Listener) Start() {
	if l.open.Load() {
		return
	}
	f, err := os.Create(os.Getenv("JOURNAL_DIR") + "/log")
	if err != nil {
		return
	}
	var w io.Writer = f
	out := bufio.NewWriterSize(w, 16)
	fmt.Fprintln(out, "started")
	l.open.Store(true)
}

// A Pager is told of an alarm.
type Pager interface {
	Page(level int) (string, error)
}

// Notifier can page twice for one alarm.
//
//casvet:check
type Notifier struct {
	pager Pager
	sent  atomic.Bool
}

func NewNotifier(p Pager) *Notifier { return &Notifier{pager: p} }

func (n *Notifier) Alarm() {
	if n.sent.Load() {
		return
	}
	n.sent.Store(true)
	if receipt, err := n.pager.Page(2); err != nil {
		_ = receipt
	}
}

// Yielding waits, by yielding, for a turn that a failed Take has used up.
type Yielding struct{ next, serving atomic.Int64 }

func (y *Yielding) Take() {
	mine := y.next.Load()
	if !y.next.CompareAndSwap(mine, mine+1) {
		y.next.Add(1)
		mine = -1
	}
	for y.serving.Load() != mine {
		runtime.Gosched()
	}
	y.serving.Add(1)
}
