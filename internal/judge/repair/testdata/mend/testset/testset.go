package testset

import "sync/atomic"

type Prize struct{ gone atomic.Bool }

func (p *Prize) Claim() bool {
	if p.gone.Load() {
		return false
	}
	p.gone.Store(true)
	return true
}
