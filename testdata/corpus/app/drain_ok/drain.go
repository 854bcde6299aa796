package drain

import (
	"sync/atomic"
)

const closing = 1 << 30

// Drainer lets a server wait for requests in flight.
type Drainer struct {
	word atomic.Int32
	idle chan struct{}
}

func NewDrainer() *Drainer { return &Drainer{idle: make(chan struct{})} }

// Enter admits a request unless Shutdown has been called.
func (d *Drainer) Enter() bool {
	for {
		w := d.word.Load()
		if w&closing != 0 {
			return false
		}
		if d.word.CompareAndSwap(w, w+1) {
			return true
		}
	}
}

// Leave must follow each successful Enter.
func (d *Drainer) Leave() {
	if d.word.Add(-1) == closing {
		close(d.idle)
	}
}

// Shutdown stops admitting requests; it does not wait.
func (d *Drainer) Shutdown() {
	if d.word.Or(closing) == 0 {
		close(d.idle)
	}
}
