package relink

import "sync/atomic"

type link struct {
	item int
	next atomic.Pointer[link]
}

type Line struct{ first, last atomic.Pointer[link] }

func NewLine() *Line {
	l, stub := new(Line), new(link)
	l.first.Store(stub)
	l.last.Store(stub)
	return l
}

func (l *Line) Put(item int) {
	n := &link{item: item}
	for {
		last := l.last.Load()
		if next := last.next.Load(); next != nil {
			l.last.CompareAndSwap(last, next)
			continue
		}
		last.next.Store(n)
		l.last.CompareAndSwap(last, n)
		return
	}
}

// Walk runs off the end if the last link is out of reach.
func (l *Line) Walk() {
	last := l.last.Load()
	for at := l.first.Load(); at != last; {
		at = at.next.Load()
	}
}
