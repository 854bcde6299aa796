package stage

import (
	"encoding/json"
	"os"
	"runtime/debug"
	"testing"
	"testing/synctest"
	"time"
)

const memoryLimit = 1 << 30

// Play runs a script. It can be called once in a process, since goroutines stay
// where the script leaves them.
func Play(t *testing.T, script Script) {
	request := Request{Now: time.Now()}
	if text := os.Getenv(RequestVariable); text != "" {
		if err := json.Unmarshal([]byte(text), &request); err != nil {
			t.Fatal(err)
		}
	}
	script.Fault.skipIfStale(t)
	// A goroutine that waits for the collector would look blocked.
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(memoryLimit)

	outcomes, never := make(chan Outcome), make(chan struct{})
	// In a bubble the clock stands still, and no timer fires unless the director lets it.
	go synctest.Test(t, func(*testing.T) {
		time.Sleep(time.Until(request.Now))
		outcomes <- newDirector(script, request).run()
		<-never
	})
	outcome := <-outcomes
	if request.Output == "" {
		logOutcome(t, script, outcome)
		return
	}
	data, err := json.Marshal(outcome)
	if err == nil {
		err = os.WriteFile(request.Output, data, 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func logOutcome(t *testing.T, script Script, outcome Outcome) {
	if outcome.Unbuilt {
		t.Fatal("the constructor failed")
	}
	for i, call := range script.Calls {
		switch r := outcome.Calls[i]; {
		case r.Panic != "":
			t.Errorf("g%d %s panics: %s", call.Goroutine, call.Text, r.Panic)
		case r.Ended:
			t.Logf("g%d %s returns %s", call.Goroutine, call.Text, r.Text)
		case r.Started:
			t.Logf("g%d %s has not returned", call.Goroutine, call.Text)
		}
	}
	for _, change := range outcome.Shown {
		t.Log(change)
	}
	if outcome.Missed >= 0 {
		t.Logf("the code did not take step %d of the script", outcome.Missed+1)
	}
	script.Fault.assertGone(t, script, outcome)
}
