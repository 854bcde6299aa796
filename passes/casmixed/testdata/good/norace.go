//go:build !race

package good

// Glance is left out under the race detector, so its author knows that it races.
func (t *Tickets) Glance() uint64 { return t.next }
