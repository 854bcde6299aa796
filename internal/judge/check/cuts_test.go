package check_test

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

const observedCounter = `package p

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"regexp"
	"sync/atomic"
	"time"
)

var _, _, _, _, _, _ = json.Marshal, fmt.Sprint, slog.Info, os.Open, regexp.Compile, time.Now

type T struct {
	n, calls atomic.Int64
	name     string
	log      *slog.Logger
}

func (t *T) audit() {
	data, err := json.Marshal(map[string]any{"name": t.name, "calls": t.calls.Load(), "at": time.Now()})
	if err == nil && regexp.MustCompile("a+").MatchString(t.name) {
		_, err = os.Stderr.Write(data)
	}
	if err != nil {
		t.log.Warn(fmt.Sprintf("audit of %s: %v", t.name, err))
	}
}

func (t *T) Inc() int64 {
	for {
		NOISE
		n := t.n.Load()
		if t.n.CompareAndSwap(n, n+1) {
			return n
		}
	}
}
`

func TestLoggingAndMetricsCostNoStates(t *testing.T) {
	states := func(noise string) int {
		prog := programtest.Source(t, strings.Replace(observedCounter, "NOISE", noise, 1))
		v := check.Object(inputs(t, prog, "T")(), settings.Settings{Budget: 5000, Grade: true})
		if v.Status != report.Checked {
			t.Errorf("with %q: %s: %s", noise, v.Status, v.Reason)
		}
		return v.States
	}
	quiet := states("")
	if noisy := states("t.calls.Add(1); t.audit()"); noisy != quiet {
		t.Errorf("%d states with logging and a counter, and %d without", noisy, quiet)
	}
	if steered := states(`if _, err := os.Stat(t.name); err != nil { return -1 }`); steered <= quiet {
		t.Errorf("%d states with a cut that steers the call, and %d without", steered, quiet)
	}
}
