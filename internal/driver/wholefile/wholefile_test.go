//go:build unix

package wholefile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWritesThroughLinksAndKeepsPermissions(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(os.Symlink("file", link))
	must(Write(link, []byte("first")))
	must(os.Chmod(file, 0o640))
	must(Write(link, []byte("second")))
	info, err := os.Stat(file)
	must(err)
	if info.Mode().Perm() != 0o640 {
		t.Errorf("the permissions are now %v", info.Mode())
	}

	must(os.Chmod(file, 0o440))
	if err := Write(link, []byte("third")); err == nil || !strings.Contains(err.Error(), "link: it is read-only") {
		t.Errorf("writing a read-only file gave %v", err)
	}
	data, _ := os.ReadFile(file)
	entries, _ := os.ReadDir(dir)
	if string(data) != "second" || len(entries) != 2 {
		t.Errorf("the file holds %q, and the directory %v", data, entries)
	}
}
