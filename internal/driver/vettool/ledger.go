package vettool

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// A ledger lists the packages of one module for which go vet has cached an empty
// output, because they were only dependencies then. When one of them could be a
// target, casvet gives go vet another version, which is part of every key.
// It is a file of directories, kept with the cache that it describes.
type ledger string

func ledgerOf(moduleRoot string) ledger {
	return ledger(filepath.Join(ledgerDir(), fmt.Sprintf("%.12x", sha256.Sum256([]byte(moduleRoot)))))
}

// ledgerDir relies on the go command, which passes its settings to its tools.
func ledgerDir() string { return filepath.Join(os.Getenv("GOCACHE"), "casvet") }

func (l ledger) dirs() []string {
	data, _ := os.ReadFile(string(l)) // most modules have none
	return slices.Compact(slices.Sorted(strings.FieldsFuncSeq(string(data), func(r rune) bool { return r == 0 })))
}

// add appends, since other processes are adding too.
func (l ledger) add(dir string) error {
	if !filepath.IsAbs(string(l)) {
		return errors.New("GOCACHE is not set")
	}
	if slices.Contains(l.dirs(), dir) {
		return nil
	}
	if err := os.MkdirAll(ledgerDir(), 0o777); err != nil {
		return err
	}
	f, err := os.OpenFile(string(l), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return err
	}
	_, err = f.WriteString("\x00" + dir + "\x00")
	return errors.Join(err, f.Close())
}

// wronglyCached returns the packages of the main modules whose cached empty output would hide findings.
func wronglyCached() []string {
	if _, err := os.Stat(ledgerDir()); err != nil {
		return nil
	}
	goTool := "go"
	if root := os.Getenv("GOROOT"); root != "" {
		goTool = filepath.Join(root, "bin", "go")
	}
	roots, _ := exec.Command(goTool, "list", "-m", "-f", "{{.Dir}}").Output() // outside a module there are none
	var dirs []string
	for root := range strings.Lines(string(roots)) {
		dirs = append(dirs, slices.DeleteFunc(ledgerOf(strings.TrimRight(root, "\r\n")).dirs(), hasOwnTests)...)
	}
	return dirs
}

// printVersion answers go vet's -V=full as unitchecker does, but for the binary and dirs together.
func printVersion(dirs []string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	binary, err := os.ReadFile(self)
	if err != nil {
		return err
	}
	_, err = fmt.Printf("casvet version devel buildID=%x\n", sha256.Sum256(fmt.Appendf(binary, "%q", dirs)))
	return err
}
