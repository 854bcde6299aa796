// Package stress runs a compiled object under random schedules, and judges each
// history by running the original one call at a time. It shares no code with the
// checker. Its source is copied next to the object, so it imports only the standard library.
package stress

import (
	"math/rand"
	"runtime"
)

// Mutant is the number of the mutant that is switched on, or 0 for the original.
var Mutant int

var entered = map[int]bool{}

// Is reports whether a mutant is switched on, and notes that its function ran.
func Is(mutant int) bool {
	entered[mutant] = true
	return Mutant == mutant
}

// With one processor only a goroutine that yields or blocks is switched, so no lock guards these.
var (
	running  bool // yields count; when they stop, whoever yields stays behind
	building = true
	jitter   *rand.Rand // nil while calls run one at a time
	odds     int        // one yield in so many stalls
	yields   int
	activity int
)

const (
	maxYields = 20_000 // after which whatever still runs is spinning
	maxStall  = 40     // turns that others get while a goroutine stalls
	fairShare = 50     // yields after which a goroutine gives way in any case
)

// Yield is called before each statement of the object. It returns true.
func Yield() bool {
	if building {
		return true
	}
	if yields++; !running || yields > maxYields {
		select {}
	}
	turns := 0
	if jitter != nil && jitter.Intn(odds) == 0 {
		turns = 1 + jitter.Intn(1+jitter.Intn(maxStall))
	} else if yields%fairShare == 0 && (jitter != nil || yields > maxYields/10) {
		turns = 1
	}
	for activity++; turns > 0; turns-- {
		runtime.Gosched()
		activity++
	}
	return true
}

// Sleep stands in for time.Sleep, which would look like being blocked.
func Sleep(int64) {
	Yield()
	runtime.Gosched()
}

// settle returns when every other goroutine has ended, is blocked, or has spun for too long.
func settle() {
	for quiet := 0; quiet < 4; quiet++ {
		before := activity
		if runtime.Gosched(); activity != before {
			quiet = 0
		}
	}
}
