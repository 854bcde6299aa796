package codecs

import (
	"fmt"
	"sync/atomic"
)

type Codec interface{ Encode(v any) ([]byte, error) }

type link struct {
	name  string
	codec Codec
	next  *link
}

var registry atomic.Pointer[link]

func find(l *link, name string) *link {
	for l != nil && l.name != name {
		l = l.next
	}
	return l
}

// Register adds a codec; a name can be used once.
func Register(name string, c Codec) error {
	l := &link{name: name, codec: c}
	for {
		l.next = registry.Load()
		if find(l.next, name) != nil {
			return fmt.Errorf("codec %q exists", name)
		}
		if registry.CompareAndSwap(l.next, l) {
			return nil
		}
	}
}

func Known(name string) bool { return find(registry.Load(), name) != nil }
