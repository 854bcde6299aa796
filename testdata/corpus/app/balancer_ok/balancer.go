package balancer

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
)

// Picker spreads requests over backends in turn.
type Picker struct{ cur atomic.Pointer[rota] }

type rota struct {
	hosts []string
	next  int
}

func (p *Picker) Update(hosts []string) { p.cur.Store(&rota{hosts: slices.Clone(hosts)}) }

func (p *Picker) Pick(ctx context.Context) (string, error) {
	for ctx.Err() == nil {
		r := p.cur.Load()
		if r == nil || len(r.hosts) == 0 {
			return "", errors.New("no backends")
		}
		if p.cur.CompareAndSwap(r, &rota{r.hosts, (r.next + 1) % len(r.hosts)}) {
			return r.hosts[r.next], nil
		}
	}
	return "", ctx.Err()
}
