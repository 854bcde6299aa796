//go:build unix

package review_test

import (
	"syscall"
	"testing"
	"time"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/judge/review"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// BenchmarkProved gives the cost of a proved object in the findings run, beside that of searching it.
func BenchmarkProved(b *testing.B) {
	for _, prog := range programtest.Load(b, "../../../testdata/corpus", "./proof/...", "./classic/counter_cas", "./classic/treiber", "./classic/msqueue") {
		o := object.Find(prog)[0]
		if proof.Of(o).Stop != nil {
			continue
		}
		for i, s := range []settings.Settings{{Workers: 1}, {Workers: 1, Threads: 2, Ops: 3}} {
			b.Run(prog.Types.Name()+[]string{"/proof", "/search"}[i], func(b *testing.B) {
				before := cpuTime(b)
				for b.Loop() {
					review.Object(prog, o, nil, s)
				}
				b.ReportMetric(float64(cpuTime(b)-before)/float64(time.Millisecond)/float64(b.N), "cpu-ms/op")
			})
		}
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
