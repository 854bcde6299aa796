package ignores

import "sync/atomic"

type Tickets struct{ n atomic.Int64 }

func (t *Tickets) Next() int64 {
	old := t.n.Load()
	t.n.CompareAndSwap(old, old+1) //casvet:ignore casresult duplicates are harmless
	return old
}

type Pages struct{ n atomic.Int64 }

func (p *Pages) Next() int64 {
	old := p.n.Load()
	//casvet:ignore casstale the wrong check // want `hides no finding of casstale; did you mean casresult\?`
	p.n.CompareAndSwap(old, old+1)
	return old
}

//casvet:ignore caslinear a caller that loses may give up
type Slots struct{ n atomic.Int64 }

func (s *Slots) Claim() bool {
	old := s.n.Load()
	return s.n.CompareAndSwap(old, old+1)
}

//casvet:ignore casrace there is none // want `hides no finding of casrace; remove it`
func quiet() {}

//casvet:ignore casrace,casdirective only a deep search finds it
func deep() {}
