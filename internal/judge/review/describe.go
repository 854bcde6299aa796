package review

import (
	"fmt"
	"go/token"
	"path/filepath"
	"slices"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/lp"
)

// summarize fills in what every run needs of the object's row.
func (r *Review) summarize(v *check.Verdict) {
	row := &r.Row
	row.Status, row.Reason, row.States, row.Proved = v.Status, v.Reason, v.States, v.Proved
	if v.ReasonPos.IsValid() {
		row.Reason += " (" + r.line(v.ReasonPos) + ")"
	}
	for _, note := range v.Notes {
		if !r.explained(note) {
			row.Notes = append(row.Notes, r.placed(note))
		}
	}
}

// describe fills in the rest.
func (r *Review) describe(v *check.Verdict) {
	row := &r.Row
	if len(r.static) > 0 && v.Consistency == grade.Linearizable {
		v.Withhold(nil, false)
	}
	row.Consistency, row.Progress, row.Bounds, row.NotAtomic = v.Consistency, v.Progress, v.Bounds, whyNotAtomic(v)
	row.Beyond, row.Atomic = v.Beyond, row.NotAtomic == ""
	for _, build := range v.Builds {
		row.Assumptions = append(row.Assumptions, "built with "+build)
	}
	row.Assumptions = append(row.Assumptions, v.Assumptions...)
	r.describeProof(v)
	r.describeCuts(r.subject.Cuts())
	for _, witness := range v.Witnesses {
		row.Witnesses = append(row.Witnesses, report.Witness{Refutes: witness.Refutes, Story: r.placed(witness), Trace: witness.Trace})
	}
	for _, fn := range r.object.Ops {
		if method := v.Methods[object.NameOf(fn)]; v.ByProof {
			row.Methods = append(row.Methods, report.Method{Name: object.NameOf(fn), Progress: method.Progress, LPs: r.provedPoints(fn)})
		} else {
			row.Methods = append(row.Methods, r.method(object.NameOf(fn), method))
		}
	}
	r.describeSites(v)
}

func (r *Review) line(pos token.Pos) string {
	at := r.prog.Fset.Position(pos)
	return fmt.Sprintf("%s:%d", filepath.Base(at.Filename), at.Line)
}

// placed returns an issue's story, headed by the line that it speaks of.
func (r *Review) placed(issue *check.Issue) string {
	told := r.tell(issue, "")
	return r.line(told.Pos) + ": " + told.Message
}

// whyNotAtomic applies Dongol and Groves's result: linearizability with minimal
// progress preserves every client's traces, and the weaker conditions do not.
func whyNotAtomic(v *check.Verdict) string {
	switch {
	case slices.ContainsFunc(v.Findings, func(i *check.Issue) bool { return i.Trace.Fault == trace.Race || i.Trace.Fault == trace.Panic }):
		return "its calls can race or panic"
	case v.Consistency == grade.Sequential || v.Consistency == grade.Quiescent:
		return "it is not linearizable, and a client can tell its weaker consistency from the atomic object"
	case v.Consistency == grade.NoConsistency:
		return "it is not linearizable"
	case v.Progress == grade.NoProgress || v.Progress == grade.ObstructionFree:
		return "its calls can keep each other from ever returning"
	case v.Consistency == grade.UnknownConsistency:
		return "linearizability was not established"
	case v.Progress == grade.UnknownProgress:
		return "progress was not established"
	}
	return ""
}

func (r *Review) pos(pos token.Pos) report.Pos {
	return report.Pos{Position: r.prog.Fset.Position(pos)}
}

func (r *Review) method(name string, v *check.Method) report.Method {
	row := report.Method{Name: name, Progress: grade.UnknownProgress}
	add := func(c lp.Candidate, status check.PointStatus) {
		row.LPs = append(row.LPs, report.LP{Pos: r.pos(c.Pos), Kind: c.Kind, When: c.When, Status: string(status)})
	}
	for i, c := range r.subject.Candidates(name) {
		if v == nil || i >= len(v.Points) {
			add(c, check.Candidate)
		} else {
			add(c, v.Points[i])
		}
	}
	if v != nil {
		if row.Progress = v.Progress; v.Step >= 0 {
			add(r.subject.Steps(name)[v.Step], check.Confirmed)
		}
	}
	return row
}

func (r *Review) describeSites(v *check.Verdict) {
	faultless := v.Status == report.Checked && len(v.Findings)+len(r.static) == 0 && v.Consistency == grade.Linearizable
	for i, site := range r.subject.Sites() {
		row := report.CAS{Pos: r.pos(site.Pos), Word: site.Word, Retry: site.Retry, ABA: "exposed", Why: site.Why}
		if i < len(v.Swaps) {
			row.Won, row.Lost = v.Swaps[i].Won, v.Swaps[i].Lost
		}
		switch {
		case slices.ContainsFunc(slices.Concat(v.Findings, v.Notes), func(issue *check.Issue) bool { return r.siteOf(issue) == &r.subject.Sites()[i] }):
			row.ABA = "harmful"
		case !site.Exposed:
			row.ABA = "safe"
		case site.Note != "" && !v.ByProof:
			if !slices.Contains(r.Row.Notes, site.Note) {
				r.Row.Notes = append(r.Row.Notes, site.Note)
			}
		case faultless && (row.Won || v.ByProof):
			row.ABA = "benign"
		}
		r.Row.CAS = append(r.Row.CAS, row)
	}
}
