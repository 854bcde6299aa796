// Package wholefile writes a file whole or not at all, so that a full disk or an
// interruption never costs the user what the file held.
package wholefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Write makes data the content of the named file. It follows symbolic links,
// keeps permissions, and refuses a read-only file.
func Write(name string, data []byte) error {
	err := write(name, data)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // its path may be the temporary file's
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", name, err)
	}
	return nil
}

func write(name string, data []byte) error {
	old, err := os.Stat(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !old.Mode().IsRegular(): // such as /dev/stdout, which has no content to lose
		return os.WriteFile(name, data, 0o666)
	case old.Mode().Perm()&0o200 == 0:
		return errors.New("it is read-only")
	}
	target := resolve(name)
	// The go command passes over a file whose name starts with a dot.
	temp, err := os.OpenFile(filepath.Join(filepath.Dir(target), ".casvet"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	if old != nil {
		err = temp.Chmod(old.Mode().Perm())
	}
	if err == nil {
		_, err = temp.Write(data)
	}
	if err = errors.Join(err, temp.Sync(), temp.Close()); err != nil {
		return err
	}
	return os.Rename(temp.Name(), target)
}

// resolve follows links, even to a file that is not there yet. Stat has ruled out a cycle.
func resolve(name string) string {
	link, err := os.Readlink(name)
	if err != nil {
		return name
	}
	if dir, err := filepath.EvalSymlinks(filepath.Dir(name)); err == nil && !filepath.IsAbs(link) {
		link = filepath.Join(dir, link)
	}
	return resolve(link)
}
