// Package verdict runs the checker on every object of a package. It reports
// nothing itself: the checks that rest on it each report their own findings.
package verdict

import (
	"context"
	"go/token"
	"reflect"
	"runtime"
	"runtime/pprof"
	"slices"
	"sync"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/docs"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/judge/dataflow/kept"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/judge/repair"
	"github.com/casvet/casvet/internal/judge/review"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/passes/caseffect"
	"github.com/casvet/casvet/passes/casloop"
	"github.com/casvet/casvet/passes/casmixed"
	"github.com/casvet/casvet/passes/caspublish"
	"github.com/casvet/casvet/passes/casresult"
	"github.com/casvet/casvet/passes/casstale"
	"github.com/casvet/casvet/passes/source"
)

var dataflow = []*analysis.Analyzer{
	casstale.Analyzer, casresult.Analyzer, caseffect.Analyzer, casmixed.Analyzer, caspublish.Analyzer,
}

// Analyzer checks the objects. Its result is a *Result.
var Analyzer = &analysis.Analyzer{
	Name:       "casverdict",
	Doc:        "check each concurrent object of a package within bounds",
	Requires:   append([]*analysis.Analyzer{source.Analyzer, casloop.Analyzer}, dataflow...),
	Run:        run,
	ResultType: reflect.TypeFor[*Result](),
}

// A Result holds the verdicts on one package.
type Result struct {
	Objects []report.Object
	// Findings holds those of the dataflow checks too, but none that a directive hides.
	Findings []report.Finding
	// All holds every finding with the positions of the Program, hidden or not.
	All []finding.Finding
}

// Check returns the analyzer that reports the checker's findings of one name.
func Check(name string) *analysis.Analyzer {
	return &analysis.Analyzer{
		Name:     name,
		Doc:      docs.Check(name),
		Requires: []*analysis.Analyzer{source.Analyzer, Analyzer},
		Run: func(pass *analysis.Pass) (any, error) {
			prog, err := pass.ResultOf[source.Analyzer].(*source.Package).Program()
			all := pass.ResultOf[Analyzer].(*Result).All
			finding.Report(pass, prog, slices.DeleteFunc(slices.Clone(all), func(f finding.Finding) bool { return f.Check != name }))
			return nil, err
		},
	}
}

func run(pass *analysis.Pass) (any, error) {
	result := &Result{}
	prog, err := pass.ResultOf[source.Analyzer].(*source.Package).Program()
	if prog == nil {
		return result, err
	}
	for _, a := range dataflow {
		result.All = append(result.All, pass.ResultOf[a].([]finding.Finding)...)
	}
	sites := pass.ResultOf[casloop.Analyzer].(*casloop.Package)
	leaks := sites.Run("casprogress", kept.Find)
	sites.Forget()
	result.All = append(result.All, repair.New(prog, settings.Current).Complete(leaks)...)
	objects := selected(prog, settings.Current)
	static := slices.Clone(result.All)
	for _, f := range static {
		result.add(prog, f, report.Finding{Object: owner(objects, f.Pos)})
	}
	for _, r := range reviewAll(prog, objects, static, settings.Current) {
		result.Objects = append(result.Objects, r.Row)
		for _, found := range r.Findings {
			// Objects that share a helper may meet the same fault in it.
			if slices.ContainsFunc(result.All, func(f finding.Finding) bool {
				return f.Pos == found.Pos && found.Issue != nil && (!f.Ignored || f.Check == found.Finding.Check)
			}) {
				continue
			}
			row := report.Finding{Object: r.Row.Name}
			if found.Issue != nil {
				row.Trace, row.Plan = found.Trace, found.Plan
			}
			result.All = append(result.All, found.Finding)
			result.add(prog, found.Finding, row)
		}
	}
	return result, nil
}

// add completes a row for the report from a finding, unless that is hidden.
func (r *Result) add(prog *program.Program, f finding.Finding, row report.Finding) {
	if !f.Ignored {
		row.Check, row.Package, row.Message = f.Check, prog.Types.Path(), f.Message
		row.Pos.Position = prog.Fset.Position(f.Pos)
		r.Findings = append(r.Findings, row)
	}
}

// selected returns the objects that the settings ask about.
func selected(prog *program.Program, s settings.Settings) []*object.Object {
	return slices.DeleteFunc(slices.Clone(object.Find(prog)), func(o *object.Object) bool {
		return !prog.Reported(o.Pos) || s.Object != "" && !o.IsCalled(s.Object)
	})
}

// slots limits the objects being checked at once, over all packages, and so the memory in use.
var slots = make(chan struct{}, runtime.GOMAXPROCS(0))

func reviewAll(prog *program.Program, objects []*object.Object, static []finding.Finding, s settings.Settings) []*review.Review {
	reviews := make([]*review.Review, len(objects))
	var group sync.WaitGroup
	for i, o := range objects {
		slots <- struct{}{}
		work := func() {
			defer func() { <-slots }()
			pprof.Do(context.Background(), pprof.Labels("object", o.Name), func(context.Context) {
				reviews[i] = review.Object(prog, o, static, s)
			})
		}
		if s.Workers == 1 {
			work()
		} else {
			group.Go(work)
		}
	}
	group.Wait()
	return reviews
}

// owner returns the name of the object whose code holds pos, or "".
func owner(objects []*object.Object, pos token.Pos) string {
	name := ""
	for _, o := range objects {
		if subject.Enclosing(o.Ops, pos) != nil {
			return o.Name
		}
		if name == "" && subject.Enclosing(o.Reach, pos) != nil {
			name = o.Name
		}
	}
	return name
}
