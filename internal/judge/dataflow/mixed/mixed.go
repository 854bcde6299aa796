// Package mixed finds a word that is updated by CAS and also by an
// unguarded load-then-store, by plain access once it is shared, or on a copy.
//
// The invariant: while a CAS on a word can succeed, every other access to that
// instance of the word is one atomic step.
package mixed

import (
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

type checker struct {
	pkg   *dataflow.Package
	sites map[flow.Word][]*flow.Op
}

// Find returns the findings of casmixed.
func Find(p *dataflow.Package) []finding.Finding {
	c := &checker{p, map[flow.Word][]*flow.Op{}}
	for _, cas := range p.Sites {
		if cas.Word != (flow.Word{}) {
			c.sites[cas.Word] = append(c.sites[cas.Word], cas)
		}
	}
	// A helper's callers say better than the helper what it swaps, and from which values.
	for word, sites := range c.sites {
		inCallers := slices.DeleteFunc(slices.Clone(sites), func(cas *flow.Op) bool { return p.Inlined(cas.Frame.Body.Root.Fn) })
		if len(inCallers) > 0 {
			c.sites[word] = inCallers
		}
	}
	return slices.Concat(p.EachSite(onCopy), c.loadThenStore(), c.plainAccesses())
}

// rivals returns the CASes that may act on the instance of a word at the end of a route.
func (c *checker) rivals(word flow.Word, route dataflow.Route) []*flow.Op {
	return slices.DeleteFunc(slices.Clone(c.sites[word]), func(cas *flow.Op) bool { return !route.Meets(dataflow.RouteTo(cas.Addr)) })
}

func (c *checker) loadThenStore() []finding.Finding {
	var findings []finding.Finding
	for body := range c.pkg.AtomicBodies {
		for _, op := range body.Ops {
			if op.Kind == atomics.Store && len(c.sites[op.Word]) > 0 && !op.Place.Private() {
				findings = append(findings, c.overwrites(op)...)
			}
		}
	}
	return findings
}

// overwrites matches
//
//	w.Store(w.Load() - 1)
func (c *checker) overwrites(store *flow.Op) []finding.Finding {
	if len(store.New.Slice(flow.Copies).ReadsOf(store.Place)) > 0 {
		return nil // a saved value is put back
	}
	for _, load := range store.New.Slice(flow.Memory).ReadsOf(store.Place) {
		home := flow.Common(load.Frame, store.Frame)
		if load.Kind != atomics.Load || !home.Local() {
			continue
		}
		rivals := c.rivals(store.Word, dataflow.RouteTo(store.Addr))
		if len(rivals) == 0 || isLock(rivals) || c.leftToCallers(store) || c.pkg.Protected(store.Step, store.Addr) {
			return nil
		}
		at := store.In(home)
		return []finding.Finding{{
			Pos:   at.Start(),
			Hint:  "update it in one atomic step",
			Cause: dataflow.Positions(load.Step, store.Step),
			Message: fmt.Sprintf("%s is stored with a value computed from its load at line %d\na CAS that succeeds between the two, as at %s, is overwritten",
				store.WordText(), load.In(home).Line(), lineOf(rivals[0])),
			Intended: exclusive(at),
			Related:  related(rivals[0]),
		}}
	}
	return nil
}

// leftToCallers reports whether the store is in a helper whose callers tell which instance of the word it has.
func (c *checker) leftToCallers(store *flow.Op) bool {
	return store.Place.Root.IsReceiver() && store.Place.Inside() && c.pkg.Inlined(store.Frame.Body.Root.Fn)
}

func lineOf(cas *flow.Op) string { return finding.Line(cas.Frame.Body.Program(), cas.Written().Pos()) }

func exclusive(s flow.Step) []string {
	return dataflow.Offer(s.Frame.Fn, "never runs beside another call", directive.Exclusive)
}

func related(cas *flow.Op) []analysis.RelatedInformation {
	return []analysis.RelatedInformation{{Pos: cas.Written().Start(), Message: "updated by CAS here"}}
}
