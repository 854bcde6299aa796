package review

import (
	"fmt"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/directive"
)

// checkDemands adds a finding if a directive or -progress asks something of an object that was not checked in full.
func (r *Review) checkDemands(s settings.Settings) {
	if r.Row.Status == report.Checked || len(r.Findings) > 0 {
		return
	}
	f := finding.Finding{Check: "casprogress", Pos: r.object.Pos}
	demand := "-progress " + string(s.Progress)
	if d := r.demand(); d != nil {
		if demand = directive.Prefix + string(d.Name); d.Name != directive.Progress {
			f.Check = "caslinear"
		}
	} else if s.Progress == "" {
		return
	}
	f.Message = fmt.Sprintf("%s cannot be confirmed, since the check of %s is %s\n%s", demand, r.object.Name, r.Row.Status, r.Row.Reason)
	f.Compose()
	f.Ignored = r.isIgnored(f)
	r.Findings = append(r.Findings, Finding{Finding: f})
}

// demand returns the first directive that asks for a verdict on the object or a method, or nil.
func (r *Review) demand() *directive.Directive {
	asks := func(d *directive.Directive) bool {
		return d != nil && !(d.Name == directive.Consistency && d.Condition == grade.NoConsistency)
	}
	for _, name := range []directive.Name{directive.Progress, directive.Consistency, directive.Spec, directive.Check} {
		if d := r.object.Directive(name); asks(d) {
			return d
		}
		for _, fn := range r.object.Ops {
			if d := r.onMethod(fn, name); asks(d) && (d.Name == directive.Progress || d.Condition == grade.Linearizable) {
				return d
			}
		}
	}
	return nil
}

func (r *Review) onMethod(fn *ssa.Function, name directive.Name) *directive.Directive {
	return r.object.Package.Directives.First(fn.Pos(), name)
}
