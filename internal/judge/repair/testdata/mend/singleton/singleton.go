package singleton

import "sync/atomic"

type Config struct{ Level int }

type Holder struct{ config atomic.Pointer[Config] }

func (h *Holder) Get() *Config {
	if h.config.Load() == nil {
		h.config.Store(&Config{Level: 3})
	}
	return h.config.Load()
}
