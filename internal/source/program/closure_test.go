package program

import (
	"fmt"
	"maps"
	"testing"
)

func TestClosureKeepsTheSourceThatCanBeReached(t *testing.T) {
	unit := func(path string, imports, runs []string) Unit {
		return Unit{Path: path, Source: []byte{0}, Imports: imports, Runs: runs}
	}
	pool := Pool{}
	pool.Add(
		unit("wrappers", []string{"helper", "constants"}, []string{"helper"}), unit("helper", nil, nil),
		unit("constants", []string{"behind"}, []string{"behind"}), unit("behind", nil, nil), unit("unrelated", nil, nil),
	)
	pool.Add(Unit{Path: "helper"}) // another importer needed only its types

	got := map[string]bool{}
	for _, u := range pool.Closure([]string{"wrappers"}, []string{"wrappers"}) {
		got[u.Path] = u.Source != nil
	}
	if want := map[string]bool{"wrappers": true, "helper": true, "constants": false}; !maps.Equal(got, want) {
		t.Errorf("units with source: got %v, want %v", got, want)
	}
}

func TestClosureFollowsALongChain(t *testing.T) {
	const length = 100
	pool := Pool{}
	for i := range length {
		next := []string{fmt.Sprint(i + 1)}
		pool.Add(Unit{Path: fmt.Sprint(i), Source: make([]byte, 1<<16), Imports: next, Runs: next})
	}
	units := pool.Closure([]string{"0"}, []string{"0"})
	if len(units) != length {
		t.Errorf("got %d units, want %d", len(units), length)
	}
	for _, u := range units {
		if u.Source == nil {
			t.Errorf("%s lost its source", u.Path)
		}
	}
}
