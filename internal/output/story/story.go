// Package story tells a counterexample in the user's terms.
package story

import (
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/output/lines"
)

// A Subject is an issue and what else is known of it.
type Subject struct {
	*check.Issue
	Fset *token.FileSet
	// Reportable says whether a finding may be placed at a position.
	Reportable func(token.Pos) bool
	// DroppedAt, if set, returns the index of the site that ignores an operation's result, or -1.
	DroppedAt func(sites []token.Pos) int
	// InLoop, if set, reports whether a site lies in a loop of its own function.
	InLoop func(site token.Pos) bool
	// ABA is set if the issue depends on an A→B→A.
	ABA *ABA
	// Repair says what a patch does that is known to mend the fault, if there is one.
	Repair string
}

// An ABA is a word that left a value and came back before a CAS.
type ABA struct {
	Read, Change, Return, CAS int       // indexes into the events
	Recycled                  token.Pos // where a node is put up for reuse, if known
	Remedy                    string
}

// A Story is the text of a finding.
type Story struct {
	Pos     token.Pos // the line to change
	Message string    // its first line stands alone
	Steps   []Step
}

// A Step is a row of the story, for tools that link to the source.
type Step struct {
	Pos  token.Pos
	Text string
}

// A diagnosis is what a run shows, apart from its steps.
type diagnosis struct {
	headline string
	pos      token.Pos
	pinned   []int    // events that the rows must show
	remarks  []string // lines after the rows
	hint     string
	intended []string // the lines that say how to declare the behaviour, if it can be meant
}

type teller struct {
	Subject
	run
}

// Tell returns the story of an issue.
func Tell(s Subject) Story {
	t := &teller{s, newRun(s.Trace)}
	d := t.diagnose()
	setup, rows := t.rows(d.pinned)

	text := slices.Concat(lines.Headline(d.headline, t.Check()), lines.Remark(t.opening(setup)), t.layout(rows))
	for _, remark := range slices.Concat(d.remarks, t.wayOut(d)) {
		text = append(text, lines.Remark(remark)...)
	}
	story := Story{Pos: d.pos, Message: strings.Join(append(text, d.intended...), "\n")}
	for _, r := range rows {
		if r.pos.IsValid() {
			story.Steps = append(story.Steps, Step{r.pos, lines.Printable(t.step(r))})
		}
	}
	return story
}

func (t *teller) diagnose() diagnosis {
	var d diagnosis
	switch t.Fault {
	case trace.WrongResult:
		d = t.wrongResult()
	case trace.WrongPoint:
		d = t.wrongPoint()
	case trace.Refinement:
		d = t.refinement()
	case trace.Race:
		d = t.race()
	case trace.Panic:
		d = t.crash()
	default:
		d = t.hang()
	}
	if t.Subject.ABA != nil {
		t.blameABA(&d)
	} else if t.Missing() {
		t.nameMissing(&d)
	}
	return d
}

func (t *teller) opening(setup []string) string {
	text := "on " + t.Object
	if t.Fault == trace.Refinement {
		return "in a run of " + t.Object + ":"
	}
	if t.Object == "" {
		text = "from the start"
	}
	if len(setup) > 0 {
		text += ", after " + strings.Join(setup, ", ")
	}
	return text + ":"
}

func (t *teller) wayOut(d diagnosis) (remarks []string) {
	if t.Excuse != "" {
		remarks = append(remarks, "often intended: "+t.Excuse)
	}
	if t.Repair != "" {
		return append(remarks, "fix: "+t.Repair)
	} else if d.hint != "" {
		return append(remarks, "hint: "+d.hint)
	}
	return remarks
}

// site returns the innermost place of an event at which a finding may stand, or NoPos.
func (t *teller) site(sites []token.Pos) token.Pos {
	for _, pos := range slices.Backward(sites) {
		if t.Reportable(pos) {
			return pos
		}
	}
	return token.NoPos
}

// ownSites returns the sites of an event, without that in a function which only
// wraps it. In a run that hangs, that includes the method of a field, such as a
// spin lock's Lock: what matters is who takes the lock.
func (t *teller) ownSites(e trace.Event) []token.Pos {
	if i := t.dropSite(e); i >= 0 {
		return e.Sites[:i+1]
	}
	owner := e.Location[:max(strings.LastIndexByte(e.Location, '.'), 0)]
	sites := e.Sites
	if loop := t.loopSite(e); loop >= 0 && loop < len(sites)-1 && t.soleStep(sites) {
		return t.unwrapped(sites, loop+1)
	}
	if len(sites) < 2 || strings.Count(e.Expr, ".") >= strings.Count(e.Location, ".") {
		return sites // the code has the whole word in view
	}
	if len(t.Stuck) > 0 && strings.Count(e.Expr, ".") == 1 && !strings.HasSuffix(owner, "]") {
		sites = sites[:len(sites)-1]
	}
	return t.unwrapped(sites, 1)
}

// unwrapped drops the innermost functions that make a single step, but keeps at least some sites.
func (t *teller) unwrapped(sites []token.Pos, keep int) []token.Pos {
	for len(sites) > keep && t.soleStep(sites) {
		sites = sites[:len(sites)-1]
	}
	return sites
}

// soleStep reports whether the run shows no other step of the innermost function of sites.
func (t *teller) soleStep(sites []token.Pos) bool {
	return !slices.ContainsFunc(t.Events, func(o trace.Event) bool { return siblings(sites, o.Sites) })
}

// loopSite returns the index of the innermost site at which a call that spins repeats an event, or -1.
func (t *teller) loopSite(e trace.Event) int {
	if t.InLoop == nil || t.Cycle < 0 || !e.Lost() && !e.Reads() || e.Call != t.Culprit && !slices.Contains(t.Stuck, e.Call) {
		return -1
	}
	for i, site := range slices.Backward(e.Sites) {
		if t.InLoop(site) {
			return i
		}
	}
	return -1
}

// siblings reports whether other parts from sites just in the innermost function of sites.
func siblings(sites, other []token.Pos) bool {
	n := len(sites) - 1
	return len(other) > n && slices.Equal(other[:n], sites[:n]) && other[n] != sites[n]
}

// source names the word of an event for a sentence that is read beside the code,
// where a name that only the run has, such as node2.next, means nothing.
func (t *teller) source(e trace.Event) string {
	root, _, _ := strings.Cut(strings.ReplaceAll(e.Location, "[", "."), ".")
	numbered := strings.TrimRight(root, "0123456789") != root
	telling := e.Expr != "" && !(e.Expr[0] == '*' && strings.Contains(e.Location, ".")) // "*p" hides the field
	if n := len(e.Sites); numbered && telling && n > 0 && t.site(t.ownSites(e)) == e.Sites[n-1] {
		return e.Expr
	}
	return word(e)
}

// place returns where to report an event: in its own code, else at its method, else at the object.
func (t *teller) place(event int) token.Pos {
	if event < 0 {
		return t.Plan.Pos
	}
	e := t.Events[event]
	sites := []token.Pos{t.Plan.Pos, t.op(e.Call).Pos}
	if pos := t.site(append(sites, t.ownSites(e)...)); pos.IsValid() {
		return pos
	}
	return t.Plan.Pos
}

// op returns the operation of a call, or an empty one for a goroutine that the object started.
func (t *teller) op(call int) *plan.Op {
	if call < 0 {
		return &plan.Op{}
	}
	return &t.Plan.Ops[t.Calls[call].Op]
}
