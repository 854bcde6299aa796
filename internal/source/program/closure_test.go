package program

import (
	"fmt"
	"maps"
	"testing"
)

func TestClosureDegradesUnderTheBudget(t *testing.T) {
	const most = sourceBudget * 3 / 4
	unit := func(path string, size int, imports ...string) Unit {
		return Unit{Path: path, Source: []byte{0}, Size: size, Imports: imports}
	}
	wrappers, std := unit("wrappers", most+1, "helper"), unit("std", 2*sourceBudget)
	wrappers.Atomic, std.Standard = true, true
	pool := Pool{}
	pool.Add(unit("big", most, "behind big"), unit("behind big", 1), unit("helper", 1), unit("unrelated", 1), wrappers, std)
	pool.Add(Unit{Path: "helper"}) // another importer had no room for its source

	got := map[string]bool{}
	for _, u := range pool.Closure([]string{"big", "std", "wrappers"}) {
		got[u.Path] = u.Source != nil
	}
	if want := map[string]bool{"big": false, "helper": true, "std": true, "wrappers": true}; !maps.Equal(got, want) {
		t.Errorf("units with source: got %v, want %v", got, want)
	}
}

func TestClosureDoesNotGrowWithALongChain(t *testing.T) {
	pool := Pool{}
	for i := range 1000 {
		pool.Add(Unit{Path: fmt.Sprint(i), Source: []byte{0}, Size: 1, Imports: []string{fmt.Sprint(i + 1)}})
	}
	if units := pool.Closure([]string{"0"}); len(units) != maxDistance+1 || units[maxDistance].Source != nil {
		t.Errorf("got %d units, want %d with source and one stub", len(units), maxDistance)
	}
}
