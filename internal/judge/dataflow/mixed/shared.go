package mixed

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// maxCallers bounds the chain of callers that shows a receiver to be shared.
const maxCallers = 3

// quietFor returns the rules for functions whose plain accesses to a word come before or after all
// other calls. To close is not among them if the word holds a state, which closing is apt to race on.
func quietFor(sites []*flow.Op) []*rules.Rule {
	quiet := []*rules.Rule{rules.Resets, rules.SetsUp, rules.ForTests, rules.Last}
	if !slices.ContainsFunc(sites, func(cas *flow.Op) bool { return cas.Old.IsConst() && cas.New.IsConst() }) {
		quiet = append(quiet, rules.Closes)
	}
	return quiet
}

// sharedBy returns the routes by which s reaches addr while other goroutines can have it too:
// it is found through an atomic load, or in a global or the receiver of an exported method.
func (c *checker) sharedBy(addr flow.Value, s flow.Step, quiet []*rules.Rule, callers int) []dataflow.Route {
	place, fn, route := addr.Place(), s.Frame.Fn, dataflow.RouteTo(addr)
	prog := s.Frame.Body.Program()
	if file, _ := prog.Syntax(fn.Pos()); file == nil || program.IsTest(prog.Fset, file) || fn.Parent() != nil || dataflow.Says(fn, quiet...) {
		return nil
	}
	_, global := place.Root.Value.(*ssa.Global)
	switch {
	case !global && !place.Root.IsReceiver():
		if isLoaded(place.Root) {
			return []dataflow.Route{route}
		}
		return nil
	case !global && c.hasToItself(s, place):
		return nil
	case dataflow.Exported(fn):
		return []dataflow.Route{route}
	case callers == 0:
		return nil
	}
	var routes []dataflow.Route
	for _, use := range c.pkg.Uses(fn) {
		if use.Name() != fn.Name() {
			continue
		}
		_, concurrent := use.Instr.(*ssa.Go)
		switch {
		case concurrent:
			routes = append(routes, route)
		case global:
			routes = append(routes, c.sharedBy(addr, use, quiet, callers-1)...)
		default:
			for _, outer := range c.sharedBy(use.Arg(0), use, quiet, callers-1) {
				routes = append(routes, route.Within(outer, place))
			}
		}
	}
	return routes
}

// isLoaded reports whether a pointer always comes from an atomic load.
func isLoaded(pointer flow.Value) bool {
	sources := pointer.Slice(flow.Copies)
	return len(sources.Reads) > 0 && !slices.ContainsFunc(sources.Reads, func(op *flow.Op) bool { return op.Kind != atomics.Load }) &&
		!slices.ContainsFunc(sources.Leaves, flow.Value.IsFresh)
}

// hasToItself reports whether the method around s shows that it expects no rival on its receiver.
// It is about to publish or pool the receiver; or it synchronises on nothing, and is a setter,
// copies the word into a new object, or overwrites other fields too.
func (c *checker) hasToItself(s flow.Step, place flow.Place) bool {
	body, receiver := s.Frame.Body, place.Root
	synchronises := false
	for t := range body.Steps {
		if op := t.Op(); op != nil && op.New == receiver || t.FullName() == "sync.Pool.Put" && t.Arg(1) == receiver {
			return true
		}
		synchronises = synchronises || !t.Frame.Deferred && (t.Op() != nil || dataflow.IsMutexCall(t))
	}
	if synchronises {
		return false
	}
	w, setter := s.Write()
	setter = setter && w.Value.Value != nil && w.Value.Slice(flow.Copies).HasArgument()
	for t := range body.Steps {
		addr, reads := t.Read()
		w, writes := t.Write()
		switch {
		case t == s || t.Frame.Deferred:
		case reads:
			setter = setter && len(c.sites[addr.Word()]) == 0
		case !writes:
		case len(c.sites[w.Addr.Word()]) > 0:
			if w.Addr.Place().Private() && w.Value == s.Result() {
				return true
			}
		case w.Addr.Place().Root == receiver && w.Addr.Place().Inside():
			return true
		}
	}
	return setter
}
