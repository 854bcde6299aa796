package vettool

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"slices"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/casvet/casvet/internal/driver/fix"
)

// fixKeepingEncoding returns at once unless unitchecker's formatting would change
// a file's line endings or byte-order mark. Then it runs unitchecker in a child,
// since that ends by exiting, mends the archive of fixed files, and exits.
func fixKeepingEncoding(config *unitchecker.Config) error {
	if !slices.ContainsFunc(config.GoFiles, hasOddEncoding) {
		return nil
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if err := substitute(config); err != nil {
		return err
	}
	child := exec.Command(self, os.Args[1:]...)
	child.Stdout, child.Stderr = os.Stdout, os.Stderr
	if err := child.Run(); err != nil {
		return err
	}
	if err := mendArchive(config.FixArchive); err != nil {
		return err
	}
	os.Exit(0)
	return nil
}

func hasOddEncoding(name string) bool {
	data, _ := os.ReadFile(name) // unitchecker reports an unreadable file
	line := []byte("\n")
	return !bytes.Equal(fix.KeepEncoding(data, line), line)
}

func mendArchive(name string) error {
	r, err := zip.OpenReader(name)
	if err != nil {
		return err
	}
	defer r.Close()
	var mended bytes.Buffer
	w := zip.NewWriter(&mended)
	for _, f := range r.File {
		if err := mendFile(w, f); err != nil {
			return err
		}
	}
	if err := errors.Join(w.SetComment(r.Comment), w.Close()); err != nil {
		return err
	}
	return os.WriteFile(name, mended.Bytes(), 0o666)
}

func mendFile(w *zip.Writer, f *zip.File) error {
	old, err := os.ReadFile(f.Name)
	if err != nil {
		return err
	}
	in, err := f.Open()
	if err != nil {
		return err
	}
	defer in.Close()
	fixed, err := io.ReadAll(in)
	if err != nil {
		return err
	}
	out, err := w.Create(f.Name)
	if err != nil {
		return err
	}
	_, err = out.Write(fix.KeepEncoding(old, fixed))
	return err
}
