// Package dataflow holds what the checks that need no search share: the CAS sites
// of a package, and what keeps rivals away from a step. Each check is a subpackage.
package dataflow

import (
	"go/token"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// A Package holds the functions of a package that reach a CAS.
type Package struct {
	Index *flow.Index // nil if the package has no atomics
	// Sites holds each CAS once for every function that reaches it, since a
	// wrapper's CAS is part of a different loop in each caller.
	Sites []*flow.Op

	bodies     map[*ssa.Function]*flow.Body
	uses       map[*ssa.Function][]ssa.Instruction
	writers    map[flow.Word][]*flow.Op
	entries    map[*ssa.Function]cover
	lockings   map[*flow.Frame]*locking
	contested  map[*flow.Frame]flow.Region
	unwaited   map[*flow.Body]flow.Region
	declared   map[*ssa.Function]bool
	directives *directive.Set
	mu         sync.Mutex // drivers run the checks at once, and queries fill caches
}

// New finds the CAS sites of a program's own package.
func New(prog *program.Program) *Package {
	p := &Package{
		Index:     flow.IndexOf(prog),
		bodies:    map[*ssa.Function]*flow.Body{},
		entries:   map[*ssa.Function]cover{},
		lockings:  map[*flow.Frame]*locking{},
		contested: map[*flow.Frame]flow.Region{},
		declared:  map[*ssa.Function]bool{},
		unwaited:  map[*flow.Body]flow.Region{},
	}
	for _, fn := range prog.Functions() {
		if p.Index.Effects(fn)&flow.UsesCAS == 0 || !prog.HasBody(fn) {
			continue
		}
		for _, op := range p.Body(fn).Ops {
			if op.Kind == atomics.CAS {
				p.Sites = append(p.Sites, op)
			}
		}
	}
	return p
}

// Run returns what a check finds, sifted. Only it and Forget are safe for concurrent use.
func (p *Package) Run(name string, check func(*Package) []finding.Finding) []finding.Finding {
	if len(p.Sites) == 0 {
		return nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	return finding.Sift(p.Index.Program, name, check(p))
}

// Forget drops all that the checks have worked out, which on a large package is much. Later checks work it out again.
func (p *Package) Forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.bodies, p.writers = map[*ssa.Function]*flow.Body{}, nil
	for _, cas := range p.Sites {
		p.bodies[cas.Frame.Body.Root.Fn] = cas.Frame.Body
	}
	clear(p.lockings)
	clear(p.contested)
	clear(p.unwaited)
}

// Body returns a function of the package with its helpers inlined.
func (p *Package) Body(fn *ssa.Function) *flow.Body {
	if p.bodies[fn] == nil {
		p.bodies[fn] = p.Index.Expand(fn)
	}
	return p.bodies[fn]
}

// EachSite returns what check finds at the sites, leaving out nil.
func (p *Package) EachSite(check func(cas *flow.Op) *finding.Finding) []finding.Finding {
	var findings []finding.Finding
	for _, cas := range p.Sites {
		if f := check(cas); f != nil {
			findings = append(findings, *f)
		}
	}
	return findings
}

// Positions returns where a trace shows the steps. An implicit load has its address's position.
func Positions(steps ...flow.Step) []token.Pos {
	var positions []token.Pos
	for _, s := range steps {
		pos := s.Pos()
		if load, ok := s.Instr.(*ssa.UnOp); ok && !pos.IsValid() {
			pos = load.X.Pos()
		}
		if pos.IsValid() {
			positions = append(positions, pos)
		}
	}
	return positions
}
