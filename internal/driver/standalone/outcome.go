package standalone

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/passes/source"
	"github.com/casvet/casvet/passes/verdict"
)

// An Outcome is what checks made of some packages. Unlike a report, it is cached.
type Outcome struct {
	Findings []diagnostic.Diagnostic
	// Objects is empty if no check needed the checker.
	Objects []report.Standing
}

func (u *unit) outcome(analyzers []*analysis.Analyzer) Outcome {
	out := Outcome{Findings: u.diagnostics(analyzers)}
	result, ok := u.results[verdict.Analyzer].(*verdict.Result)
	if !ok {
		return out
	}
	for _, o := range result.Objects {
		out.Objects = append(out.Objects, o.Standing())
	}
	return out
}

// UsesChecker reports whether running analyzers checks objects.
func UsesChecker(analyzers []*analysis.Analyzer) bool {
	return slices.ContainsFunc(analyzers, func(a *analysis.Analyzer) bool { return a == verdict.Analyzer || UsesChecker(a.Requires) })
}

var namesAnalyzer = &analysis.Analyzer{
	Name:     "casnames",
	Requires: []*analysis.Analyzer{source.Analyzer},
	Run: func(pass *analysis.Pass) (any, error) {
		var names []string
		prog, err := pass.ResultOf[source.Analyzer].(*source.Package).Program()
		if prog == nil {
			return names, err
		}
		for _, o := range object.Find(prog) {
			switch wanted := settings.Current.Object; {
			case !prog.Reported(o.Pos):
			case o.IsCalled(wanted):
				names = append(names, wanted)
			default:
				names = append(names, o.Name)
			}
		}
		return names, nil
	},
}

// maxListed is the most objects that an error lists.
const maxListed = 10

// ConfirmObject adds to the errors of a run that met no object, if the settings name
// one that none of the packages has. If a package failed, the object may be there.
func ConfirmObject(ctx context.Context, cfg Config, errs []error) []error {
	wanted := settings.Current.Object
	if wanted == "" || len(errs) > 0 {
		return errs
	}
	pkgs, errs := Results[[]string](ctx, cfg, namesAnalyzer)
	var names []string
	for _, pkg := range pkgs {
		names = append(names, pkg.Result...)
	}
	if len(errs) > 0 || slices.Contains(names, wanted) {
		return errs
	}
	slices.Sort(names)
	names = slices.Compact(names)
	var advice string
	switch meant := directive.Nearest(wanted[strings.LastIndexByte(wanted, '.')+1:], names); {
	case meant != "":
		advice = fmt.Sprintf("did you mean %q?", meant)
	case len(names) == 0:
		advice = "there is none at all, but " + directive.Prefix + "check makes one of a type"
	case len(names) > maxListed:
		advice = "'casvet report' lists them"
	default:
		advice = "choose from " + strings.Join(names, ", ")
	}
	return []error{fmt.Errorf("no object is called %q; %s", wanted, advice)}
}
