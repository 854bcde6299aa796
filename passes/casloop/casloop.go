// Package casloop finds the CAS sites and retry loops of a package, for the
// dataflow checks to share.
package casloop

import (
	"go/ast"
	"reflect"
	"regexp"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/docs"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/judge/repair"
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
type Package = dataflow.Package

func run(pass *analysis.Pass) (any, error) {
	prog, err := pass.ResultOf[source.Analyzer].(*source.Package).Program()
	if prog == nil || err != nil {
		return new(Package), err
	}
	return dataflow.New(prog), nil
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
			findings := p.Run(name, check)
			if len(findings) == 0 {
				return findings, nil
			}
			prog := p.Index.Program
			return finding.Report(pass, prog, repair.New(prog, settings.Current).Complete(findings)), nil
		},
	}
}

// Describes reports whether the name, doc comment or directives of fn match the pattern.
func Describes(fn *ssa.Function, pattern *regexp.Regexp) bool {
	text := fn.Name()
	if decl, ok := fn.Syntax().(*ast.FuncDecl); ok && decl.Doc != nil {
		for _, comment := range decl.Doc.List {
			text += " " + strings.TrimSpace(strings.TrimPrefix(comment.Text, "//"))
		}
	}
	return pattern.MatchString(text)
}

// Exported reports whether fn has a name that other packages can call.
func Exported(fn *ssa.Function) bool { return dataflow.Exported(fn) }
