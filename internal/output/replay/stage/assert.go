package stage

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
)

// A Fault is what shows that the finding's fault is still there, beyond a panic or a race.
type Fault struct {
	// Results holds, by call, results that no allowed order of the calls gives together.
	Results map[int]string
	Stuck   []int    // calls that never return
	Shown   []string // changes that a client cannot make with the atomic object
	// Sources holds the SHA-256 of each file of which the test runs a copy.
	Sources map[string]string
}

// skipIfStale keeps a test of old copies from speaking for the source as it is now.
func (f Fault) skipIfStale(t *testing.T) {
	for _, name := range slices.Sorted(maps.Keys(f.Sources)) {
		if data, _ := os.ReadFile(name); fmt.Sprintf("%x", sha256.Sum256(data)) != f.Sources[name] {
			t.Skipf("%s has changed since this test was written; run casvet replay again", name)
		}
	}
}

func (f Fault) assertGone(t *testing.T, script Script, outcome Outcome) {
	same := len(f.Results) > 0
	for call, text := range f.Results {
		same = same && outcome.Calls[call].Ended && outcome.Calls[call].Text == text
	}
	if same {
		t.Error("no allowed order of these calls, one at a time, gives these results")
	}
	for _, call := range f.Stuck {
		if r := outcome.Calls[call]; r.Started && !r.Ended && outcome.Missed < 0 {
			t.Errorf("%s never returns", script.Calls[call].Text)
		}
	}
	if len(f.Shown) > 0 && slices.Equal(f.Shown, outcome.Shown) {
		t.Error("no run with atomic calls shows these changes")
	}
}
