package settings

import (
	"log"
	"os"
	"strings"
	"sync/atomic"
)

type settings struct {
	limit int64
	host  string
}

var current = load()

func load() *settings {
	s := &settings{limit: 2}
	if data, err := os.ReadFile("/etc/gate"); err == nil {
		s.host = strings.TrimSpace(string(data))
	}
	go log.Print("loaded")
	if os.Getenv("GATE") == "" {
		log.Fatal("GATE is not set")
	}
	return s
}

type Gate struct{ inside atomic.Int64 }

func (g *Gate) Enter() bool {
	for {
		n := g.inside.Load()
		if n >= current.limit {
			return false
		}
		if g.inside.CompareAndSwap(n, n+1) {
			return true
		}
	}
}
