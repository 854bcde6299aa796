// Package visitor counts each visit once.
package visitor

import "sync/atomic"

// Stats are the figures of a site.
type Stats interface{ AddVisitor(page int) }

// A Site has figures.
type Site interface{ Stats() Stats }

// A Visit is one connection. It is safe for concurrent use.
type Visit struct{ counted atomic.Bool }

// Count adds the visit to a site's figures, unless it is there already.
func (v *Visit) Count(site Site) {
	if v.counted.CompareAndSwap(false, true) {
		site.Stats().AddVisitor(1)
	}
}
