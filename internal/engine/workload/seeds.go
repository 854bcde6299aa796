package workload

import "slices"

// Seeds returns the call's seeds, the slot included. Some may be payloads.
func (c *Call) Seeds() []uint64 { return slices.Clone(c.seeds) }
