package mutexes

import "sync"

//casvet:check
type Pair struct {
	left, right sync.Mutex
	n           int
}

func (p *Pair) Up() {
	p.left.Lock()
	p.right.Lock()
	p.n++
	p.right.Unlock()
	p.left.Unlock()
}

func (p *Pair) Down() {
	p.right.Lock()
	p.left.Lock()
	p.n--
	p.left.Unlock()
	p.right.Unlock()
}
