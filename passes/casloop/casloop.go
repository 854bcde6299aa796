// Package casloop finds the CAS sites and retry loops of a package, for the
// dataflow checks to share.
package casloop

import (
	"reflect"
	"sync"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/docs"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/passes/source"
)

// Analyzer reports nothing. Its result is a *Package.
var Analyzer = &analysis.Analyzer{
	Name:       "casloop",
	Doc:        "find CAS sites and retry loops",
	Requires:   []*analysis.Analyzer{source.Analyzer},
	Run:        run,
	ResultType: reflect.TypeFor[*Package](),
}

// A Package holds the functions of a package that reach a CAS.
type Package struct {
	Index *flow.Index // nil if the package has no atomics
	// Sites holds each CAS once for every function that reaches it, since a
	// wrapper's CAS is part of a different loop in each caller.
	Sites []*flow.Op

	bodies    map[*ssa.Function]*flow.Body
	uses      map[*ssa.Function][]ssa.Instruction
	protected map[*ssa.Function]bool
	mu        sync.Mutex // drivers run the checks at once, and queries fill caches
}

func run(pass *analysis.Pass) (any, error) {
	prog, err := pass.ResultOf[source.Analyzer].(*source.Package).Program()
	if prog == nil || err != nil {
		return new(Package), err
	}
	return find(prog), nil
}

func find(prog *program.Program) *Package {
	p := &Package{Index: flow.NewIndex(prog), bodies: map[*ssa.Function]*flow.Body{}, protected: map[*ssa.Function]bool{}}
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

// Body returns a function of the package with its helpers inlined.
func (p *Package) Body(fn *ssa.Function) *flow.Body {
	if p.bodies[fn] == nil {
		p.bodies[fn] = p.Index.Expand(fn)
	}
	return p.bodies[fn]
}

// Check returns the analyzer for a dataflow check. Its documentation is the
// check's manual page, and its result is a []finding.Finding.
func Check(name string, check func(*Package) []finding.Finding) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:       name,
		Doc:        docs.Check(name),
		Requires:   []*analysis.Analyzer{Analyzer},
		ResultType: reflect.TypeFor[[]finding.Finding](),
		Run: func(pass *analysis.Pass) (any, error) {
			p := pass.ResultOf[Analyzer].(*Package)
			if len(p.Sites) == 0 {
				return []finding.Finding(nil), nil
			}
			p.mu.Lock()
			defer p.mu.Unlock()
			return finding.Report(pass, p.Index.Program, check(p)), nil
		},
	}
}

// EachSite returns what check finds at the sites, leaving out nil.
func (p *Package) EachSite(check func(cas *flow.Op) *finding.Finding) []finding.Finding {
	var findings []finding.Finding
	for _, cas := range p.Sites {
		if f := check(cas); f != nil {
			f.Operation = cas.Pos()
			findings = append(findings, *f)
		}
	}
	return findings
}
