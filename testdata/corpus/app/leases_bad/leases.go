package leases

import (
	"sync"
)

// Table records which node leads each shard.
type Table struct{ owners sync.Map }

// Claim makes node the leader of shard if it has none.
func (t *Table) Claim(shard, node string) bool {
	if _, taken := t.owners.Load(shard); taken {
		return false
	}
	t.owners.Store(shard, node)
	return true
}

// Handover passes the shard on if from still leads it.
func (t *Table) Handover(shard, from, to string) bool {
	return t.owners.CompareAndSwap(shard, from, to)
}
