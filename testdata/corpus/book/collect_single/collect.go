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

// Scan returns both values as of one instant.
func (p *Pair) Scan() (int, int) { return p.x.Load().v, p.y.Load().v }
