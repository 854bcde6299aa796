package review

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/lp"
)

// usableProof returns what the checker may take as proved, or nil. A dataflow finding puts a proof in doubt.
func (r *Review) usableProof() *check.Proof {
	if r.proof.Stop != nil || len(r.static) > 0 {
		return nil
	}
	usable := &check.Proof{Progress: r.proof.Progress, Methods: map[string]grade.Progress{}}
	for fn, method := range r.proof.Methods {
		usable.Methods[fn.Name()] = method.Progress
	}
	return usable
}

// describeProof says what a proof assumes, or what stopped it.
func (r *Review) describeProof(v *check.Verdict) {
	switch stop := r.proof.Stop; {
	case len(v.Proved) > 0:
		r.Row.Assumptions = append(r.Row.Assumptions, r.proof.Assumptions...)
	case stop != nil:
		r.Row.NotProved = &report.Stop{Pos: r.pos(stop.Pos), Why: stop.Reason}
		if stop.Op != nil {
			r.Row.NotProved.Method = stop.Op.Name()
		}
	}
}

// provedPoints returns the points that the proof has for a method, in the words of the candidates that they match.
func (r *Review) provedPoints(fn *ssa.Function) (points []report.LP) {
	for _, p := range r.proof.Methods[fn].Points {
		point := lp.Candidate{Kind: p.Kind, Pos: p.Path[0]}
		for _, c := range slices.Concat(r.subject.Steps(fn.Name()), r.subject.Candidates(fn.Name())) {
			if c.Kind == p.Kind && samePath(c.Point.Path, p.Path) {
				if point.Pos = c.Pos; c.Point.Writes == p.Writes {
					point.When = c.When
				}
			}
		}
		if p.Kind == "cas" && !p.Writes {
			point.When = "it fails"
		}
		row := report.LP{Pos: r.pos(point.Pos), Kind: point.Kind, When: point.When, Status: string(check.Confirmed)}
		if !slices.Contains(points, row) {
			points = append(points, row)
		}
	}
	return points
}

// samePath reports whether two paths of calls lead to one step, though one may stop at a wrapper of it.
func samePath(a, b []token.Pos) bool {
	n := min(len(a), len(b))
	return slices.Equal(a[:n], b[:n])
}
