package collect

import (
	"sync/atomic"
)

type cell struct{ v int }

//casvet:check
type Pair struct{ x, y atomic.Pointer[cell] }

func New() *Pair { p := new(Pair); p.x.Store(&cell{}); p.y.Store(&cell{}); return p }

func (p *Pair) SetX(v int) { p.x.Store(&cell{v}) }

func (p *Pair) SetY(v int) { p.y.Store(&cell{v}) }

// Scan is wait-free. It returns both values as of one instant.
func (p *Pair) Scan() (int, int) {
	for {
		x, y := p.x.Load(), p.y.Load()
		if x == p.x.Load() && y == p.y.Load() {
			return x.v, y.v
		}
	}
}
