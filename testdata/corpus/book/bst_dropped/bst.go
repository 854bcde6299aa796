package bst

import (
	"sync/atomic"
)

type node struct {
	key   int
	child [2]atomic.Pointer[node]
}

// Tree is an insert-only search tree.
type Tree struct{ root atomic.Pointer[node] }

func side(k int, n *node) int {
	if k < n.key {
		return 0
	}
	return 1
}

func (t *Tree) Insert(k int) bool {
	p := &t.root
	for {
		n := p.Load()
		if n == nil {
			p.CompareAndSwap(nil, &node{key: k})
			return true
		}
		if n.key == k {
			return false
		}
		p = &n.child[side(k, n)]
	}
}

func (t *Tree) Contains(k int) bool {
	for n := t.root.Load(); n != nil; n = n.child[side(k, n)].Load() {
		if n.key == k {
			return true
		}
	}
	return false
}
