package fetch

import (
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"sync/atomic"
)

var release = regexp.MustCompile(`^v(\d+)\.(\d+)$`)

type Mirror struct {
	url     string
	fetched atomic.Int64
}

func (m *Mirror) Fetch() (int64, error) {
	resp, err := http.Get(m.url)
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return 0, errors.New("bad status")
	}
	var doc struct{ Tag string }
	if err := json.NewDecoder(resp.Body).Decode(&doc); err != nil {
		return 0, err
	}
	parts := release.FindStringSubmatch(doc.Tag)
	if len(parts) != 3 || parts[2] == "" {
		return 0, errors.New("bad tag")
	}
	for {
		n := m.fetched.Load()
		if m.fetched.CompareAndSwap(n, n+1) || m.fetched.Load() == n+1 {
			return n + 1, nil
		}
	}
}
