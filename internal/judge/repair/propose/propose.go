// Package propose lists small patches that might repair a fault. It matches the
// shape of the code and judges nothing: most of its proposals are wrong, and the
// caller must try them. It only holds back those that a checker could not refute,
// such as a retry that would repeat a call to the outside.
package propose

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/judge/repair/patch"
	"github.com/casvet/casvet/internal/source/program"
)

// A Kind is a family of repairs.
type Kind string

// The kinds.
const (
	Retry        Kind = "retry on a lost CAS"
	Reread       Kind = "read the word once for each attempt"
	OneStep      Kind = "make a load and a store one step"
	TestAndSet   Kind = "make a test and a store one CAS"
	UseResult    Kind = "use the result of Add"
	OnlyIfWon    Kind = "act only if the CAS won"
	WriteFirst   Kind = "finish a write before publishing"
	LookAgain    Kind = "look again after going idle"
	Once         Kind = "use sync.Once"
	NoRecycling  Kind = "stop recycling a node"
	Release      Kind = "release on every path"
	AtomicAccess Kind = "make a plain access atomic"
)

// A Fault says where a fault shows in the source.
type Fault struct {
	Sites []token.Pos // the steps that take part, and the calls that lead to them
	Plain []token.Pos // those that are plain accesses which race
	ABA   bool        // it rests on a value that recurs, which no change of order or retry prevents
}

// A Proposal is a patch that is worth trying.
type Proposal struct {
	Kind Kind
	Text string // what it does, as an order: "retry until the CAS on c.n succeeds"
	*patch.Patch
}

var proposers = []func(*scene){
	(*scene).retryLost, (*scene).reread, (*scene).oneRead, (*scene).fuseUpdate, (*scene).testAndSet, (*scene).useResult,
	(*scene).onlyIfWon, (*scene).writeFirst, (*scene).lookAgain, (*scene).once, (*scene).stopRecycling, (*scene).release,
}

// For returns the proposals for a fault, smallest first.
func For(prog *program.Program, fault Fault) []Proposal {
	all := &proposals{prog: prog}
	all.makeAtomic(fault.Plain)
	var byFunction [][]Proposal
	for _, file := range prog.Files {
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body != nil && prog.Reported(fn.Pos()) && holdsAny(fn, fault.Sites) {
				s, from := newScene(all, fn, fault.Sites), len(all.list)
				for _, propose := range proposers {
					propose(s)
				}
				byFunction = append(byFunction, slices.Clone(all.list[from:]))
			}
		}
	}
	all.combine(byFunction)
	if fault.ABA {
		all.list = slices.DeleteFunc(all.list, func(p Proposal) bool { return p.Kind != NoRecycling })
	}
	slices.SortStableFunc(all.list, bySize)
	return all.list
}

func bySize(a, b Proposal) int { return cmp.Compare(a.Size, b.Size) }

// combine offers, for a mistake that several functions make, to mend each in the same way.
func (all *proposals) combine(byFunction [][]Proposal) {
	for _, kind := range []Kind{Retry, Reread, OneStep, TestAndSet, UseResult, OnlyIfWon} {
		for _, choose := range []func([]Proposal, func(a, b Proposal) int) Proposal{slices.MinFunc[[]Proposal], slices.MaxFunc[[]Proposal]} {
			var edits []patch.Edit
			var texts []string
			for _, list := range byFunction {
				if alike := slices.DeleteFunc(slices.Clone(list), func(p Proposal) bool { return p.Kind != kind }); len(alike) > 0 {
					p := choose(alike, bySize)
					edits, texts = append(edits, p.Edits...), append(texts, p.Text)
				}
			}
			if n := len(texts); n > 1 {
				all.offer(kind, fmt.Sprintf("%s, in %d functions", strings.Join(slices.Compact(texts), "; "), n), edits...)
			}
		}
	}
}

type proposals struct {
	prog *program.Program
	list []Proposal
}

// offer adds a proposal, unless its edits do not parse or are on the list.
func (all *proposals) offer(kind Kind, text string, edits ...patch.Edit) {
	p, err := patch.New(all.prog, edits)
	if err == nil && len(p.Edits) > 0 && !slices.ContainsFunc(all.list, func(other Proposal) bool { return slices.Equal(other.Edits, p.Edits) }) {
		all.list = append(all.list, Proposal{kind, text, p})
	}
}

func holds(n ast.Node, pos token.Pos) bool { return n != nil && n.Pos() <= pos && pos < n.End() }

func holdsAny(n ast.Node, positions []token.Pos) bool {
	return slices.ContainsFunc(positions, func(pos token.Pos) bool { return holds(n, pos) })
}
