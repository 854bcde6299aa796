//go:build linux

package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"unsafe"

	"github.com/casvet/casvet/internal/driver/clitest"
)

// onTerminal returns what casvet prints on a terminal that takes no escape sequences.
func onTerminal(t *testing.T, dir string, args ...string) string {
	t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Skip(err)
	}
	defer screen.Close()
	var locked, number int32
	for request, arg := range map[uintptr]*int32{syscall.TIOCSPTLCK: &locked, syscall.TIOCGPTN: &number} {
		if _, _, errno := syscall.Syscall(syscall.SYS_IOCTL, screen.Fd(), request, uintptr(unsafe.Pointer(arg))); errno != 0 {
			t.Fatal(errno)
		}
	}
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), clitest.Binary, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, terminal, terminal
	cmd.Env = append(cmd.Environ(), "TERM=dumb")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	terminal.Close()
	text, _ := io.ReadAll(screen) // it ends in an error when casvet exits
	_ = cmd.Wait()
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

func TestControlCharactersDoNotReachTheTerminal(t *testing.T) {
	t.Parallel()
	const controls = "\x1b[2J\a\u009b\u202e"
	dir := module(t, files{
		"counter/a" + controls + ".go": strings.Replace(clitest.StaleCounter, "old+delta) {", "old+delta) { // "+controls, 1),
		"stack/a" + controls + ".go":   clitest.FaultyStack,
		"broken/a" + controls + ".go":  "package broken\n\nvar _ = undefined\n",
	})
	for _, args := range []string{
		"./counter ./stack", "./broken", "-diff ./counter", "-format json ./counter", "-format sarif ./stack",
		"model ./counter", "report ./stack", "report -json ./stack", "-fix ./counter",
	} {
		text := onTerminal(t, dir, strings.Fields(args)...)
		if strings.ContainsAny(text, "\x1b\a\u009b\u202e") || !strings.Contains(text, "[2J") {
			t.Errorf("casvet %s printed %q", args, text)
		}
	}
}

func TestRunEndsWithWhatWasChecked(t *testing.T) {
	t.Parallel()
	dir := module(t, files{"stack/stack.go": clitest.FaultyStack, "clean/stack.go": clitest.CleanStack, "plain/plain.go": "package plain\n"})
	for args, want := range map[string]string{
		"./stack":                             "1 object: 0 proved, 1 checked, 0 not checked; 0 notes",
		"./stack -threads 3 -ops 3 -budget 2": "1 object: 0 proved, 0 checked, 1 not checked; 0 notes (see 'casvet report')",
		"./plain":                             "no objects to check",
		"./clean -casstale":                   "no objects checked, since only dataflow checks ran",
	} {
		for _, run := range []string{"first", "cached"} {
			if text := onTerminal(t, dir, strings.Fields(args)...); !strings.HasSuffix("\n"+text, "\ncasvet: "+want+"\n") {
				t.Errorf("the %s run of casvet %s does not end in %q:\n%s", run, args, want, text)
			}
		}
	}
}
