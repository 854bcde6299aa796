package dataflow

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// A Route lists the fields that hold a word, innermost first, as far as they tell its instances
// apart: up to the first pointer that is neither embedded nor points to a mere wrapper.
type Route []*types.Var

// RouteTo returns the route by which the code reaches addr.
func RouteTo(addr flow.Value) Route {
	var route Route
	holder := addr.Holder()
	for v := addr; ; {
		switch x := v.Value.(type) {
		case *ssa.FieldAddr:
			route, v = append(route, v.Field()), v.Frame.Value(x.X)
			continue
		case *ssa.IndexAddr:
			v = v.Frame.Value(x.X)
			continue
		case *ssa.UnOp:
			v = v.Frame.Value(x.X)
			if field := v.Field(); field != nil && (field.Embedded() || field == holder || len(route) == 0) && !slices.Contains(route, field) {
				continue
			}
		}
		return route
	}
}

// Meets reports whether two routes to a word may lead to the same instance of it.
func (r Route) Meets(other Route) bool {
	n := min(len(r), len(other))
	return slices.Equal(r[:n], other[:n])
}

// Within extends a route that starts at a method's receiver, and ends at place, by the route to that receiver.
func (r Route) Within(outer Route, place flow.Place) Route {
	if !place.Inside() {
		return r
	}
	return slices.Concat(r, outer)
}
