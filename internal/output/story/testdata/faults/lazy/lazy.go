package lazy

import "sync/atomic"

type Config struct{ Limit int }

type Holder struct{ config atomic.Pointer[Config] }

func (h *Holder) Get() *Config {
	if c := h.config.Load(); c != nil {
		return c
	}
	c := &Config{Limit: 1}
	if h.config.CompareAndSwap(nil, c) {
		return h.config.Load()
	}
	return c
}
