package program

import (
	"cmp"
	"maps"
	"slices"
)

// These bound the source, outside the standard library, that one package takes
// from its dependencies. They keep a fact's size and a Program's cost
// independent of the size of the build.
const (
	sourceBudget = 1 << 20 // bytes
	leastCharge  = 8 << 10 // for one package, however small
	maxDistance  = 6       // imports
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

// SharesSource reports whether importers should get the source of u, which has size bytes.
func (u Unit) SharesSource(size int) bool {
	if u.Standard {
		return interpreted[u.Path]
	}
	return size <= sourceBudget
}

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

// Closure returns the units needed to import the given packages, by path.
// Where their source exceeds the budget, the least useful lose theirs.
func (p Pool) Closure(imports []string) []Unit {
	chosen := map[string]Unit{}
	distance := map[string]int{}
	var frontier []Unit
	reach := func(paths []string, d int) {
		for _, path := range paths {
			if u, ok := p[path]; ok && distance[path] == 0 {
				distance[path] = d
				frontier = append(frontier, u)
			}
		}
	}
	reach(imports, 1)
	for left := sourceBudget; len(frontier) > 0; {
		u := slices.MinFunc(frontier, func(a, b Unit) int {
			return cmp.Or(cmp.Compare(a.cost(distance[a.Path]), b.cost(distance[b.Path])), cmp.Compare(a.Path, b.Path))
		})
		frontier = slices.DeleteFunc(frontier, func(v Unit) bool { return v.Path == u.Path })
		switch charge := max(u.Size, leastCharge); {
		case u.Standard || u.Source == nil:
		case charge > left || distance[u.Path] > maxDistance:
			u = u.withoutSource()
		default:
			left -= charge
		}
		chosen[u.Path] = u
		reach(u.Imports, distance[u.Path]+1)
	}
	return slices.SortedFunc(maps.Values(chosen), func(a, b Unit) int { return cmp.Compare(a.Path, b.Path) })
}

// cost ranks a unit's claim on the budget: small, near and atomic come first.
func (u Unit) cost(distance int) int {
	const atomicWorth = 16
	if u.Atomic {
		return u.Size * distance / atomicWorth
	}
	return u.Size * distance
}
