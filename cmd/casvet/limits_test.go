//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestRunawayCodeMeetsALimit(t *testing.T) {
	t.Parallel()
	var huge strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&huge, "if c.n.Load() == %d { c.n.Add(1) }\n", -i-1)
	}
	for name, body := range map[string]string{
		"endless recursion": "c.Inc()",
		"giant allocation":  "c.data = make([]int64, 1<<36); c.data[1<<35] = 1",
		"endless growth":    "for len(c.data) >= 0 { c.data = append(c.data, 1) }",
		"huge function":     huge.String(),
	} {
		t.Run(name, func(t *testing.T) {
			dir := module(t, files{"c.go": `package c

import "sync/atomic"

type Counter struct {
	n    atomic.Int64
	data []int64
}

func (c *Counter) Inc() {
	` + body + `
	for {
		if n := c.n.Load(); c.n.CompareAndSwap(n, n+1) {
			return
		}
	}
}
`})
			// The caps, of CPU seconds and kilobytes, end a runaway before it harms the machine.
			const capped = `ulimit -t 60 && ulimit -d 2000000 && exec "$0" report -json`
			doc := decode[reportDocument](t, clitest.Run(t, dir, "sh", "-c", capped, clitest.Binary).Exits(0).Stdout)
			if len(doc.Objects) != 1 || len(doc.Findings) != 0 {
				t.Fatalf("want one object and no finding, got %+v", doc)
			}
			if o := doc.Objects[0]; o.Status != "partial" && o.Status != "skipped" || o.Reason == "" {
				t.Errorf("status %q, reason %q; want partial or skipped, with a reason", o.Status, o.Reason)
			}
		})
	}
}

func TestInterrupt(t *testing.T) {
	t.Parallel()
	// The command has a temporary directory for just as long as it is loading.
	for name, phases := range map[string][]bool{"loading": {true}, "searching": {true, false}} {
		t.Run(name, func(t *testing.T) {
			temp := t.TempDir()
			inUse := func() bool {
				entries, _ := os.ReadDir(temp)
				return len(entries) > 0
			}
			cmd := exec.CommandContext(t.Context(), clitest.Binary, "-threads", "6", "-ops", "12")
			cmd.Dir = module(t, files{"stack.go": clitest.CleanStack})
			cmd.Env = append(cmd.Environ(), "TMPDIR="+temp, "GOTMPDIR=")
			var output strings.Builder
			cmd.Stdout, cmd.Stderr = &output, &output
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			}
			ended := make(chan error, 1)
			go func() { ended <- cmd.Wait() }()
			for _, phase := range phases {
				for inUse() != phase && len(ended) == 0 {
					time.Sleep(time.Millisecond)
				}
			}
			if err := cmd.Process.Signal(os.Interrupt); err != nil {
				t.Fatal(err)
			}
			<-ended
			if code := cmd.ProcessState.ExitCode(); code != exitInterrupted || output.Len() > 0 || inUse() {
				t.Errorf("exit code %d, output %q, files left: %t", code, output.String(), inUse())
			}
		})
	}
}

func TestFullDiskLeavesFilesAsTheyWere(t *testing.T) {
	t.Parallel()
	before := files{"counter.go": clitest.StaleCounter, "accepted.json": `{"version": 1, "accepted": []}`, "page.html": "old"}
	dir := module(t, before)
	// Only casvet itself is denied space: the go command that it runs lifts the limit again.
	goTool, err := exec.LookPath("go")
	if err != nil {
		t.Fatal(err)
	}
	bin := t.TempDir()
	if err := os.WriteFile(bin+"/go", fmt.Appendf(nil, "#!/bin/sh\nulimit -S -f unlimited\nexec %q \"$@\"\n", goTool), 0o777); err != nil {
		t.Fatal(err)
	}
	for name, args := range map[string]string{"counter.go": "-fix", "accepted.json": "-write-baseline accepted.json", "page.html": "report -html page.html"} {
		clitest.Run(t, dir, "CASVET_CACHE=off", "PATH="+bin, "/bin/sh", "-c", `ulimit -S -f 0 && exec "$0" `+args, clitest.Binary).Exits(2).Says("cannot write", name)
		if got := clitest.Read(t, dir, name); got != before[name] {
			t.Errorf("%s left %q", args, got)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != len(before)+1 {
		t.Errorf("the directory holds %v", entries)
	}
}
