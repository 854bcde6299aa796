package verdict

import (
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/output/story"
	"github.com/casvet/casvet/internal/source/program"
)

// A judgement is everything that is said about one object.
type judgement struct {
	prog     *program.Program
	object   *object.Object
	plan     *plan.Object
	sites    []abamodel.Site
	report   report.Object
	findings []checkerFinding
}

type checkerFinding struct {
	finding.Finding
	trace *trace.Counterexample
}

// judge checks one object. A fault in casvet costs that object's verdict and nothing more.
func judge(prog *program.Program, o *object.Object, s settings.Settings) (j *judgement) {
	skipped := report.Object{
		Package: prog.Types.Path(), Name: o.Name, Pos: report.Pos{Position: prog.Fset.Position(o.Pos)},
		Status: report.Skipped, Consistency: grade.UnknownConsistency, Progress: grade.UnknownProgress,
		NotAtomic: "it was not checked",
	}
	j = &judgement{prog: prog, object: o, report: skipped}
	defer func() {
		if cause := recover(); cause != nil {
			j.report, j.findings = skipped, nil
			j.report.Reason = fmt.Sprint("internal error: ", cause)
		}
	}()
	j.plan = harness.Plan(prog, o)
	sub, verdict := j.check(s)
	if verdict.Finding != nil {
		j.addFinding(verdict.Finding)
	}
	if s.Grade {
		j.describe(sub, verdict)
	}
	return j
}

func (j *judgement) check(s settings.Settings) (*subject.Subject, *check.Verdict) {
	sub := subject.New(j.prog, j.object, j.plan)
	in, err := sub.Input()
	if err != nil {
		return sub, &check.Verdict{
			Status: report.Skipped, Reason: err.Error(), Consistency: grade.UnknownConsistency, Progress: grade.UnknownProgress,
		}
	}
	return sub, check.Object(in, s)
}

func (j *judgement) addFinding(issue *check.Issue) {
	told := j.tell(issue)
	f := finding.Finding{Check: issue.Check(), Pos: told.Pos, Message: told.Message}
	for _, step := range told.Steps {
		f.Related = append(f.Related, analysis.RelatedInformation{Pos: step.Pos, Message: step.Text})
	}
	j.findings = append(j.findings, checkerFinding{f, issue.Trace})
}

func (j *judgement) tell(issue *check.Issue) story.Story {
	s := story.Subject{Issue: issue, Plan: j.plan, Fset: j.prog.Fset, Reportable: j.prog.Reported, DroppedAt: j.droppedAt, InLoop: j.inLoop}
	for _, aba := range abamodel.Witness(issue.Trace) {
		if aba.CAS == issue.ABA {
			s.ABA = &story.ABA{Read: aba.Read, Change: aba.Change, Return: aba.Return, CAS: aba.CAS}
		}
	}
	if site := j.siteOf(issue); site != nil && s.ABA != nil {
		s.ABA.Recycled, s.ABA.Remedy = site.Recycled, site.Remedy
	}
	return story.Tell(s)
}

// casSites returns the object's CAS sites, classified.
func (j *judgement) casSites() []abamodel.Site {
	if j.sites == nil {
		j.sites = j.object.Sites()
	}
	return j.sites
}

// siteOf returns the site of the CAS across whose A→B→A an issue arises, or nil.
func (j *judgement) siteOf(issue *check.Issue) *abamodel.Site {
	if issue == nil || issue.ABA < 0 {
		return nil
	}
	stack := issue.Trace.Events[issue.ABA].Sites
	onLine := func(a, b token.Pos) bool {
		p, q := j.prog.Fset.Position(a), j.prog.Fset.Position(b)
		return p.Filename == q.Filename && p.Line == q.Line
	}
	// Several sites share the operation inside a wrapper.
	for i, site := range j.casSites() {
		if slices.Contains(stack, site.Operation) && slices.ContainsFunc(stack, func(pos token.Pos) bool { return onLine(pos, site.Pos) }) {
			return &j.sites[i]
		}
	}
	return nil
}
