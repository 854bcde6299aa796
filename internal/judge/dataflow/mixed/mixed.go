// Package mixed finds a word that is updated by CAS and also by an
// unguarded load-then-store, by plain access once it is shared, or on a copy.
package mixed

import (
	"fmt"
	"go/token"
	"go/types"
	"regexp"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A word is a field or variable that the package updates by CAS.
type word struct {
	cas *flow.Op // the first
	// locks says that some CAS takes ownership of the word, so that its holder may update it freely.
	locks bool
	// setOnce says that every CAS leaves the zero value.
	setOnce bool
	// holders are the fields through which the CASes reach a word that has a struct to itself.
	holders []*types.Var
}

// at reports whether addr can be a word that is swapped, and not just another of its type.
func (w *word) at(addr flow.Value) bool {
	holder := addr.Holder()
	return holder == nil || len(w.holders) == 0 || slices.Contains(w.holders, holder)
}

type checker struct {
	pkg   *dataflow.Package
	words map[flow.Word]*word
}

// Find returns the findings of casmixed.
func Find(p *dataflow.Package) []finding.Finding {
	c := &checker{p, map[flow.Word]*word{}}
	for _, cas := range p.Sites {
		if cas.Word == (flow.Word{}) {
			continue
		}
		w := c.words[cas.Word]
		if w == nil {
			w = &word{cas: cas, setOnce: true}
			c.words[cas.Word] = w
		}
		if holder := cas.Addr.Holder(); holder != nil {
			w.holders = append(w.holders, holder)
		}
		from, constant := cas.Old.Int()
		w.locks = w.locks || locks(cas)
		w.setOnce = w.setOnce && constant && from == 0 && !cas.New.IsConst()
	}
	return slices.Concat(p.EachSite(onCopy), c.loadThenStore(), c.plainAccesses())
}

var acquiring = regexp.MustCompile(`(?i)lock|acquire|begin|enter|claim`)

// locks reports whether a CAS moves between fixed states, or takes a lock bit or an odd sequence number.
func locks(cas *flow.Op) bool {
	if cas.HoldsPointer() {
		return false
	}
	expected := cas.Expected()
	if len(expected) == 0 {
		return cas.Old.IsConst() || len(cas.Old.Slice(flow.Arithmetic).ReadsOf(cas.Place)) > 0
	}
	loop := cas.Retry().Loop
	for _, guard := range cas.Guards() {
		test, _ := guard.Test()
		if !test.Sources.HasAny(expected) || !test.Sources.HasOperator(token.AND, token.REM) {
			continue
		}
		waits := loop != nil && !loop.LeftAt(guard.Step)
		if waits || loop == nil || acquiring.MatchString(cas.Written().Frame.Fn.Name()) {
			return true
		}
	}
	return false
}

func (c *checker) loadThenStore() []finding.Finding {
	var findings []finding.Finding
	for _, fn := range c.pkg.Index.Program.Functions() {
		if c.pkg.Index.Effects(fn)&flow.UsesAtomic == 0 {
			continue
		}
		for _, op := range c.pkg.Body(fn).Ops {
			if w := c.words[op.Word]; w != nil && !w.locks && op.Kind == atomics.Store && w.at(op.Addr) && !op.Place.Private() {
				findings = append(findings, c.overwrites(op, w)...)
			}
		}
	}
	return findings
}

// overwrites matches
//
//	w.Store(w.Load() - 1)
func (c *checker) overwrites(store *flow.Op, w *word) []finding.Finding {
	if len(store.New.Slice(flow.Copies).ReadsOf(store.Place)) > 0 {
		return nil // a saved value is put back
	}
	for _, load := range store.New.Slice(flow.Memory).ReadsOf(store.Place) {
		home := flow.Common(load.Frame, store.Frame)
		if load.Kind != atomics.Load || !home.Local() || c.pkg.Protected(store.Step) {
			continue
		}
		at := store.In(home)
		return []finding.Finding{{
			Pos:   at.Start(),
			Hint:  "update it in one atomic step",
			Cause: dataflow.Positions(load.Step, store.Step),
			Message: fmt.Sprintf("%s is stored with a value computed from its load at line %d\na CAS that succeeds between the two is overwritten",
				store.WordText(), load.In(home).Line()),
			Related: w.related(),
			Fix:     storeToAdd(load, store),
		}}
	}
	return nil
}

func (w *word) related() []analysis.RelatedInformation {
	return []analysis.RelatedInformation{{Pos: w.cas.Written().Start(), Message: "updated by CAS here"}}
}
