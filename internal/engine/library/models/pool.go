package models

import "unsafe"

// A pool may drop any item. This one keeps at most poolSize, so that it has finitely many states.
const poolSize = 4

type Pool struct {
	items *pooled
	size  int
	_     [2]uintptr
	New   func() any
}

type pooled struct {
	item any
	next *pooled
}

//model:func (*sync.Pool).Put
func (p *Pool) Put(item any) {
	if item == nil {
		return
	}
	enter(unsafe.Pointer(p))
	if p.size < poolSize {
		p.items = &pooled{item, p.items}
		p.size++
	}
	leave()
}

// Get returns any item that was put, or behaves as if there were none.
//
//model:func (*sync.Pool).Get
func (p *Pool) Get() (item any) {
	enter(unsafe.Pointer(p))
	link := &p.items
	if p.size > 0 {
		for skip := choose(p.size + 1); skip > 0; skip-- {
			link = &(*link).next
		}
	}
	if taken := *link; taken != nil {
		item, *link = taken.item, taken.next
		p.size--
	}
	leave()
	if item == nil && p.New != nil {
		return p.New()
	}
	return item
}
