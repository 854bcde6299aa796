package subject

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/program"
)

// Fit returns the subject for an object, with the plan under which most of it runs. The
// harness has several to offer, and only running their calls shows which one works.
func Fit(prog *program.Program, o *object.Object, aims ...proof.Aim) *Subject {
	var tried []*trial
	left := maxEffort
	for p := range harness.Plans(prog, o, aims...) {
		s := New(prog, o, p)
		if o.Directive(directive.New) != nil {
			return s
		}
		if len(tried) > 0 {
			s.sites = tried[0].Sites()
		}
		tried = append(tried, s.try())
		left -= tried[len(tried)-1].effort()
		// Many a CAS runs, and many a wait ends, only beside a rival, which is no reason to give up a constructor that works.
		if best := slices.MinFunc(tried, compareTrials); best.suffices() || len(tried) > 1 && best.failures() == 0 && !best.build.Literal {
			return best.Subject
		}
		if left < maxEffort/2 {
			break
		}
	}
	for _, t := range tried {
		tried = append(tried, t.withCuts(&left))
	}
	return slices.MinFunc(tried, compareTrials).Subject
}

// maxEffort is the effort of all the trials of one object from which no more plans are tried.
const maxEffort = 300_000

// effort returns the instructions in the trial's model, and the worth of those that its calls ran.
func (t *trial) effort() int {
	const runsPerLowering = 50
	if t.extractor == nil {
		return 0
	}
	n := (trialWork - t.work) / runsPerLowering
	for _, f := range t.extractor.Model().Funcs {
		if f != nil && f.Body != nil {
			n += len(f.Body.Code)
		}
	}
	return n
}

// compareTrials puts first the one that runs more of the object, and then the one that cuts less.
func compareTrials(a, b *trial) int {
	return cmp.Or(
		cmp.Compare(a.unreached(), b.unreached()), cmp.Compare(a.failures(), b.failures()), cmp.Compare(len(a.plan.Omitted), len(b.plan.Omitted)),
		cmp.Compare(a.stuck(), b.stuck()), cmp.Compare(len(a.plan.Cut), len(b.plan.Cut)))
}

// suffices reports whether no other plan could do better.
func (t *trial) suffices() bool { return t.failures() == 0 && t.stuck() == 0 && t.unreached() == 0 }

// maxCutRounds is how often a plan is tried again. Each cut can uncover the next failure.
const maxCutRounds = 8

// withCuts returns the trial of the same plan, with the calls cut in which it has failed.
func (t *trial) withCuts(left *int) *trial {
	best := t
	for round := 0; round < maxCutRounds && *left > 0; round++ {
		p := *t.plan
		p.Cut, p.Builds = slices.Clone(p.Cut), slices.Clone(p.Builds)
		for _, mishap := range slices.CompactFunc(slices.Clone(t.mishaps), func(a, b mishap) bool { return slices.Equal(a.Stack, b.Stack) }) {
			if name := t.culprit(mishap); name != "" && !slices.Contains(p.Cut, name) {
				p.Cut = append(p.Cut, name)
			}
		}
		if len(p.Cut) == len(t.plan.Cut) {
			break
		}
		improvise(&p)
		s := New(t.prog, t.object, &p)
		s.sites, s.harness = t.Sites(), t.harness
		t = s.try()
		if *left -= t.effort(); compareTrials(t, best) < 0 {
			best = t
		}
	}
	return best
}

// improvise says that the builds may lack code that sets them up or serves their channels.
func improvise(p *plan.Object) {
	p.Guessed = true
	for i := range p.Builds {
		p.Builds[i].Improvised = true
	}
}
