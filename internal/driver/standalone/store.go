package standalone

import (
	"bytes"
	"encoding/gob"
	"os"
	"path/filepath"
	"sync"

	"honnef.co/go/tools/go/buildid"
	"honnef.co/go/tools/lintcmd/cache"
)

// A store keeps facts and findings between runs. It only saves time, so whatever
// goes wrong with it counts as a miss. The zero value keeps nothing.
type store struct{ disk *cache.DiskCache }

// salt ties every key to this binary, and reports whether it could.
var salt = sync.OnceValue(func() bool {
	self, err := os.Executable()
	if err != nil {
		return false
	}
	id, err := buildid.ReadFile(self)
	if err != nil || id == "" {
		sum, err := cache.FileHash(self)
		if err != nil {
			return false
		}
		id = string(sum[:])
	}
	cache.SetSalt([]byte(id))
	return true
})

func openStore() store {
	dir := os.Getenv("CASVET_CACHE")
	if base, err := os.UserCacheDir(); dir == "" && err == nil {
		dir = filepath.Join(base, "casvet")
	}
	if dir == "" || dir == "off" || !salt() || os.MkdirAll(dir, 0o777) != nil {
		return store{}
	}
	disk, err := cache.Open(dir)
	if err != nil {
		return store{}
	}
	return store{disk}
}

// close removes entries that have long been unused.
func (s store) close() {
	if s.disk != nil {
		s.disk.Trim()
	}
}

// get decodes the entry into the variable that into points to.
func (s store) get(key cache.ActionID, into any) bool {
	if s.disk == nil {
		return false
	}
	data, _, err := cache.GetBytes(s.disk, key)
	return err == nil && gob.NewDecoder(bytes.NewReader(data)).Decode(into) == nil
}

func (s store) put(key cache.ActionID, value any) {
	var data bytes.Buffer
	if s.disk != nil && gob.NewEncoder(&data).Encode(value) == nil {
		_ = cache.PutBytes(s.disk, key, data.Bytes())
	}
}
