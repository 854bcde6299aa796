// Package abamodel says which words can leave a value and come back to it
// between a read and its CAS, and finds such a return in a trace.
//
// Go's collector never reuses an address that is still held. So a pointer
// recurs only if the program recycles the node itself, and an integer only if
// nothing makes it grow.
package abamodel

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// A Class is what a CAS word holds.
type Class string

// The classes.
const (
	FreshNode    Class = "fresh node"
	RecycledNode Class = "recycled node"
	Index        Class = "index"
	Tagged       Class = "tagged word"
	Monotone     Class = "monotone counter"
	Flag         Class = "state flag"
	Plain        Class = "value" // any other: a sum, a reference count
)

// A Site is one CAS and its exposure to ABA.
type Site struct {
	// Pos is the start of the call as the user writes it, outside any wrapper.
	Pos token.Pos
	// Operation is the call of sync/atomic, at its opening parenthesis, as in a trace.
	Operation token.Pos
	Word      string // the field or variable: "top"
	Retry     bool

	Class   Class
	TagBits int  // of a tagged word
	Exposed bool // the expected value can recur; if not, the site is safe
	Why     string
	// Through lists what the code reads through the expected value before the CAS: "top.next".
	Through []string
	// Recycled is where a removed node is put up for reuse, if there is such a place.
	Recycled token.Pos
	Remedy   string
	// Note is set for a tag that can wrap in practice, though perhaps not within the checker's bounds.
	Note string
}

// narrowTag is the widest tag that can wrap while one goroutine is descheduled.
const narrowTag = 16

// Sites classifies each CAS that the methods reach, in source order. The
// methods are taken to be all the code that writes those words once they are shared.
func Sites(prog *program.Program, methods []*ssa.Function) []Site {
	u := gather(prog, methods)
	var sites []Site
	seen := map[token.Pos]int{}
	for _, op := range u.ops {
		if op.Kind != atomics.CAS {
			continue
		}
		site := u.site(op)
		if i, ok := seen[site.Pos]; !ok {
			seen[site.Pos] = len(sites)
			sites = append(sites, site)
		} else if retry := site.Retry || sites[i].Retry; site.Exposed && !sites[i].Exposed {
			sites[i], sites[i].Retry = site, retry
		} else {
			sites[i].Retry = retry
		}
	}
	slices.SortFunc(sites, func(a, b Site) int { return cmp.Compare(a.Pos, b.Pos) })
	return sites
}

// A usage is everything that an object's methods do to its words.
type usage struct {
	prog    *program.Program
	ops     []*flow.Op
	writers map[flow.Word][]*flow.Op
	reuses  []reuse
	numbers map[flow.Word]Site
}

func gather(prog *program.Program, methods []*ssa.Function) *usage {
	u := &usage{prog: prog, writers: map[flow.Word][]*flow.Op{}, numbers: map[flow.Word]Site{}}
	index := flow.IndexOf(prog)
	var supplied []reuse
	for _, method := range methods {
		if method == nil || !prog.HasBody(cmp.Or(method.Origin(), method)) {
			continue
		}
		body := index.Expand(method)
		u.ops = append(u.ops, body.Ops...)
		kept, callers := reusesIn(body)
		u.reuses, supplied = append(u.reuses, kept...), append(supplied, callers...)
		for _, op := range body.Ops {
			if op.Kind != atomics.Load && !op.Place.Private() {
				u.writers[op.Word] = append(u.writers[op.Word], op)
			}
		}
	}
	// The line that gives a node up explains more than the one that takes it back.
	u.reuses = append(u.reuses, supplied...)
	return u
}

func (u *usage) site(op *flow.Op) Site {
	var site Site
	if flow.HasInfo(op.New.Type(), types.IsNumeric|types.IsBoolean|types.IsString) {
		site = u.number(op)
	} else {
		site = u.pointer(op)
	}
	site.Pos, site.Operation = op.Written().Start(), op.Pos()
	site.Word, site.Retry = op.Word.String(), retried(op)
	if field := op.Addr.Field(); field != nil && op.Written() == op.Step {
		site.Word = field.Name()
	}
	site.Through = readThrough(op)
	if site.Exposed && len(site.Through) > 0 {
		site.Why += fmt.Sprintf("; the CAS relies on %s, read before it", site.Through[0])
	}
	return site
}

// retried reports whether a failed CAS is tried again. A loop that visits one word after another, win or lose, does not do that.
func retried(op *flow.Op) bool {
	r := op.Retry()
	return r.Loop != nil && (r.Ends || !slices.ContainsFunc(op.Addr.Slice(flow.Memory).Values, r.Loop.Carries))
}

// readThrough lists the memory that is found by way of the expected value and goes into the new one.
func readThrough(op *flow.Op) []string {
	expected := op.Expected()
	var texts []string
	for _, v := range op.New.Slice(flow.Arithmetic).Values {
		step, ok := v.Step()
		if !ok {
			continue
		}
		addr, plain := step.Read()
		var text string
		if read := step.Op(); read != nil {
			addr, text = read.Addr, read.WordText()
		} else if plain {
			text = step.Text()
		}
		if text != "" && addr.Slice(flow.Memory).HasAny(expected) && !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
	}
	return texts
}
