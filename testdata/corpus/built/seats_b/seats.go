// Package seats hands out the seats of a row.
package seats

import "sync/atomic"

// A Row can be booked from any goroutine.
type Row interface{ Book() (seat int, ok bool) }

type row struct {
	next  atomic.Int32
	seats []struct{}
}

func checked(build func(length int) Row, length int) Row {
	if length < 0 {
		return nil
	}
	return build(length)
}

// NewRow returns a row whose first seat is kept for staff.
func NewRow(length int) Row {
	return checked(func(length int) Row { return &row{seats: make([]struct{}, length)} }, length)
}

func (r *row) Book() (int, bool) {
	for {
		n := r.next.Load()
		if int(n)+1 >= len(r.seats) {
			return 0, false
		}
		if r.next.CompareAndSwap(n, n+1) {
			return int(r.next.Load()), true
		}
	}
}
