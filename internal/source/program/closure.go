package program

import (
	"cmp"
	"maps"
	"slices"
)

// interpreted lists the standard packages whose bodies are run as written. The
// others are known by their types, and by whatever models stand in for them.
var interpreted = map[string]bool{
	"bufio":                true,
	"bytes":                true,
	"cmp":                  true,
	"container/heap":       true,
	"container/list":       true,
	"container/ring":       true,
	"encoding/binary":      true,
	"errors":               true,
	"hash/fnv":             true,
	"internal/bytealg":     true,
	"internal/byteorder":   true,
	"internal/strconv":     true,
	"internal/stringslite": true,
	"internal/sync":        true,
	"iter":                 true,
	"maps":                 true,
	"math":                 true,
	"math/bits":            true,
	"slices":               true,
	"sort":                 true,
	"strconv":              true,
	"strings":              true,
	"time":                 true,
	"unicode/utf8":         true,
}

// Interpreted reports whether a package of the standard library shares its source.
func Interpreted(path string) bool { return interpreted[path] }

// A Pool holds the known units by path.
type Pool map[string]Unit

// Add records units. Of two with one path, it keeps the one with source.
func (p Pool) Add(units ...Unit) {
	for _, u := range units {
		if old, ok := p[u.Path]; !ok || old.Source == nil && u.Source != nil {
			p[u.Path] = u
		}
	}
}

// Closure returns, by path, the units needed by code that imports some packages
// and can reach the code of others. Only those that it can reach keep their source.
func (p Pool) Closure(imports, runs []string) []Unit {
	chosen := map[string]Unit{}
	var add func(imports, runs []string)
	add = func(imports, runs []string) {
		for _, path := range runs {
			if u := p[path]; u.Source != nil && chosen[path].Source == nil {
				chosen[path] = u
				add(u.Imports, u.Runs)
			}
		}
		for _, path := range slices.Concat(imports, runs) {
			if u, ok := p[path]; ok && chosen[path].Path == "" {
				chosen[path] = u.withoutSource()
			}
		}
	}
	add(imports, runs)
	return slices.SortedFunc(maps.Values(chosen), func(a, b Unit) int { return cmp.Compare(a.Path, b.Path) })
}
