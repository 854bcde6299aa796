package check_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

func search(b *testing.B, in check.Input, s settings.Settings) *check.Verdict {
	v := check.Object(in, s)
	if v.Status != report.Checked || v.First() != nil {
		b.Fatalf("not checked clean: %+v", v)
	}
	return v
}

// BenchmarkSearch runs, on one core, the bounds at which testdata/bench compares casvet with Spin.
func BenchmarkSearch(b *testing.B) {
	for _, c := range []struct {
		name         string
		threads, ops int
	}{{"counter", 4, 4}, {"treiber", 4, 2}, {"msqueue", 2, 6}, {"harris", 2, 6}} {
		b.Run(fmt.Sprintf("%s/%dx%d", c.name, c.threads, c.ops), func(b *testing.B) {
			input := inputs(b, programtest.Load(b, "../../../testdata/bench", "./"+c.name)[0], "")
			var v *check.Verdict
			for b.Loop() {
				v = search(b, input(), settings.Settings{Threads: c.threads, Ops: c.ops, Workers: 1})
			}
			b.ReportMetric(float64(v.States), "states")
			b.ReportMetric(float64(v.States*b.N)/b.Elapsed().Seconds(), "states/s")
			b.ReportMetric(float64(v.Bytes)/float64(v.States), "B/state")
		})
	}
}

// BenchmarkTwoWorkers reports how much faster a deep search is with two workers than with one.
func BenchmarkTwoWorkers(b *testing.B) {
	input := inputs(b, programtest.Load(b, "../../../testdata/bench", "./msqueue")[0], "")
	var elapsed [2]time.Duration
	for b.Loop() {
		for i := range elapsed {
			start := time.Now()
			search(b, input(), settings.Settings{Threads: 3, Ops: 3, Workers: i + 1})
			elapsed[i] += time.Since(start)
		}
	}
	b.ReportMetric(elapsed[0].Seconds()/elapsed[1].Seconds(), "speed-up")
}
