package walk

import (
	"io/fs"
	"path/filepath"
	"reflect"
	"sync/atomic"
)

type Scanner struct{ files atomic.Int64 }

func (s *Scanner) Scan(root string) error {
	return filepath.WalkDir(root, func(_ string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() || reflect.TypeOf(d).NumMethod() == 0 {
			return err
		}
		for {
			n := s.files.Load()
			if s.files.CompareAndSwap(n, n+1) || s.files.Load() == n+1 {
				return nil
			}
		}
	})
}

func (s *Scanner) Files() int64 { return s.files.Load() }
