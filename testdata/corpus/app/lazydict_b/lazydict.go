package lazydict

import (
	"errors"
	"runtime"
	"sync/atomic"
)

const (
	unset uint32 = iota
	building
	ready
)

var ErrNoSample = errors.New("lazydict: empty sample")

type Dict struct {
	ID   uint32
	Size int
}

func train(sample []byte) (Dict, error) {
	if len(sample) == 0 {
		return Dict{}, ErrNoSample
	}
	h := uint32(2166136261)
	for _, c := range sample {
		h = (h ^ uint32(c)) * 16777619
	}
	return Dict{ID: h, Size: len(sample)}, nil
}

// Lazy holds the dictionary trained on the first usable sample.
type Lazy struct {
	state uint32
	dict  Dict
}

func (l *Lazy) Get(sample []byte) (Dict, error) {
	for atomic.LoadUint32(&l.state) != ready {
		if !atomic.CompareAndSwapUint32(&l.state, unset, building) {
			for atomic.LoadUint32(&l.state) != ready {
				runtime.Gosched()
			}
			continue
		}
		d, err := train(sample)
		if err != nil {
			atomic.StoreUint32(&l.state, unset)
			return Dict{}, err
		}
		l.dict = d
		atomic.StoreUint32(&l.state, ready)
	}
	return l.dict, nil
}

func (l *Lazy) Peek() (Dict, bool) {
	if atomic.LoadUint32(&l.state) != ready {
		return Dict{}, false
	}
	return l.dict, true
}
