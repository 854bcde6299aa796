package verdict

import (
	"fmt"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/lp"
)

// describe fills in the object's row of the report.
func (j *judgement) describe(sub *subject.Subject, v *check.Verdict) {
	r := &j.report
	r.Status, r.Reason, r.Consistency, r.Progress = v.Status, v.Reason, v.Consistency, v.Progress
	r.Bounds, r.States, r.NotAtomic = v.Bounds, v.States, whyNotAtomic(v)
	r.Atomic = r.NotAtomic == ""
	if v.ReasonPos.IsValid() {
		r.Reason += " (" + j.line(v.ReasonPos) + ")"
	}
	if v.Build != "" {
		r.Assumptions = []string{"built with " + v.Build}
	}
	r.Assumptions = append(r.Assumptions, j.plan.Assumptions...)
	j.describeCuts(sub.Cuts())
	if len(v.Unopposed) > 0 {
		r.Assumptions = append(r.Assumptions, "no run within the bounds makes "+strings.Join(v.Unopposed, " or ")+" retry")
	}
	for _, note := range v.Notes {
		r.Notes = append(r.Notes, j.placed(note))
	}
	for _, witness := range v.Witnesses {
		r.Witnesses = append(r.Witnesses, report.Witness{Refutes: witness.Refutes, Story: j.placed(witness), Trace: witness.Trace})
	}
	for _, fn := range j.object.Ops {
		r.Methods = append(r.Methods, j.method(sub, fn.Name(), v.Methods[fn.Name()]))
	}
	j.describeSites(v)
}

func (j *judgement) line(pos token.Pos) string {
	at := j.prog.Fset.Position(pos)
	return fmt.Sprintf("%s:%d", filepath.Base(at.Filename), at.Line)
}

// placed returns an issue's story, headed by the line that it speaks of.
func (j *judgement) placed(issue *check.Issue) string {
	told := j.tell(issue)
	return j.line(told.Pos) + ": " + told.Message
}

// whyNotAtomic applies Dongol and Groves's result: linearizability with minimal
// progress preserves every client's traces, and the weaker conditions do not.
func whyNotAtomic(v *check.Verdict) string {
	switch {
	case v.Finding != nil && (v.Finding.Check() == "casrace" || v.Finding.Check() == "caspanic"):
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

func (j *judgement) pos(pos token.Pos) report.Pos {
	return report.Pos{Position: j.prog.Fset.Position(pos)}
}

func (j *judgement) method(sub *subject.Subject, name string, v *check.Method) report.Method {
	row := report.Method{Name: name, Progress: grade.UnknownProgress}
	add := func(c lp.Candidate, status check.PointStatus) {
		row.LPs = append(row.LPs, report.LP{Pos: j.pos(c.Pos), Kind: c.Kind, When: c.When, Status: string(status)})
	}
	for i, c := range sub.Candidates(name) {
		if v == nil {
			add(c, check.Candidate)
		} else {
			add(c, v.Points[i])
		}
	}
	if v != nil {
		if row.Progress = v.Progress; v.Step >= 0 {
			add(sub.Steps(name)[v.Step], check.Confirmed)
		}
	}
	return row
}

func (j *judgement) describeSites(v *check.Verdict) {
	r := &j.report
	harmful := j.siteOf(v.Finding)
	for i, site := range j.casSites() {
		row := report.CAS{Pos: j.pos(site.Pos), Word: site.Word, Retry: site.Retry, ABA: "exposed", Why: site.Why}
		switch {
		case harmful == &j.sites[i]:
			row.ABA = "harmful"
		case !site.Exposed:
			row.ABA = "safe"
		case site.Note != "":
			if !slices.Contains(r.Notes, site.Note) {
				r.Notes = append(r.Notes, site.Note)
			}
		case v.Status == report.Checked && v.Finding == nil:
			row.ABA = "benign"
		}
		r.CAS = append(r.CAS, row)
	}
}
