package abamodel_test

import (
	"go/token"
	"slices"
	"testing"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/engine/trace"
)

func TestWitness(t *testing.T) {
	load := func(line int, v string) trace.Event {
		return trace.Event{Kind: trace.Load, Goroutine: 1, Pos: token.Position{Line: line}, Location: "top", Old: v}
	}
	rival := func(old, new string) trace.Event {
		return trace.Event{Kind: trace.Store, Goroutine: 2, Call: 1, Location: "top", Old: old, New: new}
	}
	cas := func(expected string, won bool) trace.Event {
		return trace.Event{Kind: trace.CAS, Goroutine: 1, Location: "top", Expected: expected, Won: won}
	}
	tests := []struct {
		name   string
		events []trace.Event
		want   []abamodel.ABA
	}{
		{"there and back", []trace.Event{load(1, "A"), rival("A", "B"), rival("B", "C"), rival("C", "A"), cas("A", true)},
			[]abamodel.ABA{{Read: 0, Change: 1, Return: 3, CAS: 4}}},
		{"before a validating read", []trace.Event{load(1, "nil"), rival("nil", "n"), rival("n", "nil"), load(2, "nil"), cas("nil", true)},
			[]abamodel.ABA{{Read: 0, Change: 1, Return: 2, CAS: 4}}},
		{"in an earlier round", []trace.Event{load(1, "A"), rival("A", "B"), rival("B", "A"), load(1, "A"), cas("A", true)}, nil},
		{"rewritten with the same value", []trace.Event{load(1, "A"), rival("A", "A"), rival("A", "A"), cas("A", true)}, nil},
		{"lost", []trace.Event{load(1, "A"), rival("A", "B"), rival("B", "A"), rival("A", "B"), cas("A", false)}, nil},
		{"never read", []trace.Event{rival("A", "B"), rival("B", "A"), cas("A", true)}, nil},
	}
	for _, test := range tests {
		if got := abamodel.Witness(&trace.Counterexample{Events: test.events}); !slices.Equal(got, test.want) {
			t.Errorf("%s: got %v, want %v", test.name, got, test.want)
		}
	}
}
