//go:build linux

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/casvet/casvet/internal/driver/clitest"
)

// A cost is what a command and its children used.
type cost struct{ seconds, megabytes float64 }

// measure runs a command without casvet's cache.
func measure(b *testing.B, dir string, words ...string) cost {
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), "CASVET_CACHE=off")
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil || cmd.ProcessState.ExitCode() > 1 || strings.Contains(string(out), "casvet: ") {
		b.Fatalf("%v: %v\n%s", words, err, out)
	}
	state := cmd.ProcessState
	return cost{(state.UserTime() + state.SystemTime()).Seconds(), float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024}
}

// BenchmarkVet compares CPU time with stock go vet. A flag that is new each time defeats the go command's cache.
func BenchmarkVet(b *testing.B) {
	dir := module(b, nil)
	run := func(flags ...string) float64 {
		return measure(b, dir, slices.Concat([]string{"go", "vet"}, flags, []string{"net/http/...", "sync/...", "database/sql/..."})...).seconds
	}
	run()
	var stock, ours float64
	for b.Loop() {
		nonce := time.Now().UnixMilli()
		stock += run(fmt.Sprint("-printf.funcs=x", nonce))
		ours += run("-vettool="+clitest.Binary, fmt.Sprint("-workers=", 2+nonce%1000))
	}
	b.ReportMetric(ours/stock, "of-stock-CPU")
}

// BenchmarkCorpus runs each labelled case in a process of its own. Start-up is
// the cost of a run that finds nothing to check, which is mostly the go command's.
func BenchmarkCorpus(b *testing.B) {
	dir := filepath.Join(clitest.Checkout(), "testdata", "corpus")
	labels, _ := filepath.Glob(filepath.Join(dir, "*", "*", "want.json"))
	measure(b, dir, "go", "build", "./...")
	empty := module(b, files{"p.go": "package p\n\nimport _ \"sync/atomic\"\n"})
	var seconds, startUps []float64
	var peak float64
	for b.Loop() {
		for _, label := range labels {
			c := measure(b, filepath.Dir(label), clitest.Binary)
			seconds, peak = append(seconds, c.seconds), max(peak, c.megabytes)
			startUps = append(startUps, measure(b, empty, clitest.Binary).seconds)
		}
	}
	b.ReportMetric(median(startUps), "start-up-s")
	b.ReportMetric(median(seconds), "median-s")
	b.ReportMetric(slices.Max(seconds), "worst-s")
	b.ReportMetric(peak, "peak-MB")
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkScaling reports what 500 stacks cost against 50.
func BenchmarkScaling(b *testing.B) {
	own := func(i int) string {
		return strings.NewReplacer("Stack", fmt.Sprint("Stack", i), "node", fmt.Sprint("node", i)).Replace(clitest.CleanStack)
	}
	for _, layout := range []struct{ name, file string }{{"packages", "p%d/stack.go"}, {"types", "p/stack%d.go"}} {
		b.Run(layout.name, func(b *testing.B) {
			var dirs []string
			for _, count := range []int{50, 500} {
				sources := files{}
				for i := range count {
					sources[fmt.Sprintf(layout.file, i)] = own(i)
				}
				dirs = append(dirs, module(b, sources))
				measure(b, dirs[len(dirs)-1], "go", "build", "./...")
			}
			for b.Loop() {
				small, large := measure(b, dirs[0], clitest.Binary), measure(b, dirs[1], clitest.Binary)
				b.ReportMetric(large.seconds/small.seconds, "times-CPU")
				b.ReportMetric(large.megabytes/small.megabytes, "times-memory")
			}
		})
	}
}
