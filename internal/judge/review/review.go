// Package review takes one object through the checker, and puts all that
// comes of it into words: its findings, and its row of the report.
package review

import (
	"fmt"
	"path"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/judge/repair"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/output/story"
	"github.com/casvet/casvet/internal/source/program"
)

// A Review is everything that is said about one object.
type Review struct {
	Row report.Object
	// Findings holds one for each cause that no dataflow finding explains, also if a directive hides it.
	Findings []Finding

	prog    *program.Program
	object  *object.Object
	proof   *proof.Result
	subject *subject.Subject
	static  []finding.Finding // in the object's code
	// narrowed says that the findings come from a shorter menu, with which no repair is tried.
	narrowed bool
}

// A Finding is one of the checker's. It has no Issue if it is about what was not checked.
type Finding struct {
	finding.Finding
	*check.Issue
}

// Object reviews one object, given the findings of the dataflow checks in its package.
// A fault in casvet costs that object's verdict and nothing more.
func Object(prog *program.Program, o *object.Object, static []finding.Finding, s settings.Settings) (r *Review) {
	skipped := report.Object{
		Package: prog.Types.Path(), Name: o.Name, Pos: report.Pos{Position: prog.Fset.Position(o.Pos)},
		Status: report.Skipped, Consistency: grade.UnknownConsistency, Progress: grade.UnknownProgress,
		NotAtomic: "it was not checked",
	}
	r = &Review{prog: prog, object: o, Row: skipped}
	r.static = slices.DeleteFunc(slices.Clone(static), func(f finding.Finding) bool { return subject.Enclosing(o.Reach, f.Pos) == nil })
	defer func() {
		if cause := recover(); cause != nil {
			r.Row, r.Findings = skipped, nil
			r.Row.Reason = fmt.Sprintf("internal error in %s: %v", origin(), cause)
		}
		r.checkDemands(s)
	}()
	v := r.check(s)
	r.addFindings(v, s)
	r.summarize(v)
	if s.Grade {
		r.describe(v)
	}
	return r
}

func (r *Review) check(s settings.Settings) *check.Verdict {
	r.proof = proof.Of(r.object)
	r.subject = subject.Fit(r.prog, r.object, r.proof.Aims()...)
	in, err := r.subject.Input()
	if err != nil {
		promises := contract.Of(r.object)
		return check.Unrun(promises.Apply(r.subject.Plan(), promises.Given()), r.usableProof(), s, err.Error())
	}
	in.Proof = r.usableProof()
	return r.withFewerCalls(check.Object(in, s), s)
}

// explained reports whether a dataflow check has found an issue's cause. That check names it more plainly.
func (r *Review) explained(issue *check.Issue) bool {
	return slices.ContainsFunc(r.static, func(f finding.Finding) bool {
		return f.Explains(issue.Trace) || r.line(f.Pos) == r.line(r.tell(issue, "").Pos) && issue.Ruling != nil
	})
}

// addFindings adds one finding for each cause, with its repair if there is one.
func (r *Review) addFindings(v *check.Verdict, s settings.Settings) {
	issues := v.Findings
	told := map[*check.Issue]finding.Finding{}
	for _, issue := range issues {
		story := r.tell(issue, "")
		f := finding.Finding{Check: issue.Check(), Pos: story.Pos, Message: story.Message}
		for _, step := range story.Steps {
			f.Related = append(f.Related, analysis.RelatedInformation{Pos: step.Pos, Message: step.Text})
		}
		f.Ignored = r.isIgnored(f)
		told[issue] = f
	}
	mender := repair.New(r.prog, s)
	for _, group := range check.Merge(issues, func(issue *check.Issue) bool { return told[issue].Ignored || r.explained(issue) }) {
		if slices.ContainsFunc(group, r.explained) {
			continue
		}
		first, f := group[0], told[group[0]]
		if !f.Ignored && !r.narrowed {
			if f.Fix = mender.Issues(r.object.Name, v, group); f.Fix != nil {
				f.Message = r.tell(first, f.Fix.Message).Message
			}
		}
		var others []string
		for _, issue := range group[1:] {
			if line := r.line(told[issue].Pos); first.SameMistake(issue) && line != r.line(f.Pos) && !slices.Contains(others, line) {
				others = append(others, line)
			}
		}
		if len(others) > 0 {
			f.Message += "\n" + strings.Join(lines.Remark(lines.Printable("the same mistake is at "+strings.Join(others, ", "))), "\n")
		}
		r.Findings = append(r.Findings, Finding{f, first})
	}
}

func (r *Review) isIgnored(f finding.Finding) bool {
	return r.object.Package.Directives.Ignoring(f.Check, f.Pos) != nil
}

func (r *Review) tell(issue *check.Issue, repair string) story.Story {
	s := story.Subject{Issue: issue, Repair: repair, Fset: r.prog.Fset, Reportable: r.prog.Reported, DroppedAt: r.droppedAt, InLoop: r.inLoop}
	for _, aba := range abamodel.Witness(issue.Trace) {
		if aba.CAS == issue.ABA {
			s.ABA = &story.ABA{Read: aba.Read, Change: aba.Change, Return: aba.Return, CAS: aba.CAS}
		}
	}
	if site := r.siteOf(issue); site != nil && s.ABA != nil {
		s.ABA.Recycled, s.ABA.Remedy = site.Recycled, site.Remedy
	}
	return story.Tell(s)
}

// siteOf returns the site of the CAS across whose A→B→A an issue arises, or nil.
func (r *Review) siteOf(issue *check.Issue) *abamodel.Site {
	sites := r.subject.Sites()
	for i := range sites {
		if issue.ABA >= 0 && r.subject.IsAt(&sites[i], issue.Trace.Events[issue.ABA].Sites) {
			return &sites[i]
		}
	}
	return nil
}

// origin names the function in which the panic under way began, however often it was raised again.
func origin() (name string) {
	stack := make([]uintptr, 128)
	frames := runtime.CallersFrames(stack[:runtime.Callers(0, stack)])
	for raised, more := false, true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if inRuntime := strings.HasPrefix(frame.Function, "runtime."); raised && !inRuntime {
			name, raised = path.Base(frame.Function), false
		}
		raised = raised || frame.Function == "runtime.gopanic"
	}
	return name
}
