package repair

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/casvet/casvet/internal/engine/extract"
	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/spec"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/judge/subject"
)

// sameAlone reports whether an object's calls, one at a time, have the same outcomes in two versions,
// and one of the given methods is seen to return.
// Both get the same harness: whichever of theirs suits the other.
func sameAlone(before, after *version, name string, methods []string, untilFailure bool) bool {
	for _, v := range []*version{before, after} {
		p := v.plan(name)
		if p == nil {
			continue
		}
		t := trial{p, untilFailure}
		if b := after.behaviourIn(t); b.known {
			if a := before.behaviourIn(t); a.known {
				return a.digest == b.digest && (len(methods) == 0 || slices.ContainsFunc(methods, func(m string) bool { return b.returned[m] }))
			}
		}
	}
	return false
}

func (v *version) plan(name string) *plan.Object {
	p, ok := v.plans[name]
	if o := v.object(name); !ok && o != nil {
		if p = subject.Fit(v.prog, o, proof.Of(o).Aims()...).Plan(); p.Skipped != "" {
			p = nil
		}
		v.plans[name] = p
	}
	return p
}

// A trial is a set of histories.
type trial struct {
	plan         *plan.Object
	untilFailure bool // a history ends with the first call that fails
}

// A behaviour is a digest of all the outcomes of a trial.
type behaviour struct {
	digest   uint64
	returned map[string]bool // by method
	known    bool
}

// Limits on a trial.
const (
	maxHistories = 5000
	maxLength    = 6
	maxLessons   = 200 // of the World, each of which voids the work so far
)

func (v *version) behaviourIn(t trial) behaviour {
	b, ok := v.behaviour[t]
	if !ok {
		b = v.observe(t)
		v.behaviour[t] = b
	}
	return b
}

func (v *version) observe(t trial) behaviour {
	pkg, err := v.prog.Compile("casvet_harness.go", t.plan.Source)
	if err != nil {
		return behaviour{}
	}
	extractor := extract.New(v.prog, t.plan.Cut...)
	lookup := func(name string) *model.Func { return extractor.Func(pkg.Func(name)) }
	world := machine.NewWorld(extractor.Model())
	var builds []*machine.Machine
	built := map[int]bool{}
	for _, b := range t.plan.Builds {
		if b.Fallback && built[b.Group] {
			continue
		}
		if m, _ := world.Construct(lookup(b.Func)); m != nil {
			builds, built[b.Group] = append(builds, m), true
		}
	}
	for range maxLessons {
		o := &observer{trial: t, calls: workload.New(world, t.plan, lookup), digest: xxhash.New(), budget: v.budget}
		if o.run(world, builds) {
			return behaviour{o.digest.Sum64(), o.returned, len(o.returned) > 0 && v.budget.left > 0}
		}
	}
	return behaviour{}
}

// An observer makes every history of a trial, up to the length at which there would be too many.
type observer struct {
	trial
	calls    *workload.Workload
	spec     *spec.Spec
	digest   *xxhash.Digest
	budget   *budget
	charged  map[*spec.Effect]bool
	returned map[string]bool
}

// run reports false if the World has learnt something, so that it must be run again.
func (o *observer) run(world *machine.World, builds []*machine.Machine) (done bool) {
	defer func() {
		if signal := recover(); signal != nil {
			if _, ok := signal.(spec.Interrupt); !ok {
				panic(signal)
			}
		}
	}()
	length := 1
	for count := len(builds) * len(o.calls.Calls); length < maxLength && count*len(o.calls.Calls) <= maxHistories; length++ {
		count *= len(o.calls.Calls)
	}
	o.charged, o.returned = map[*spec.Effect]bool{}, map[string]bool{}
	for _, initial := range builds {
		o.spec = spec.New(world, initial, o.calls)
		start := possibility{state: o.spec.Initial, labels: fresh(0, o.spec.Initial.Payloads)}
		o.extend(history{possible: []possibility{start}, payloads: len(start.labels)}, max(length, 2))
	}
	return true
}

// A history is where some calls, with the results that they had, may have left the object.
type history struct {
	possible []possibility
	payloads int // passed so far
	tag      workload.Tag
	phase    workload.Phase
}

// A possibility is a state, and which of the history's payloads it holds.
type possibility struct {
	state  *spec.State
	labels []int
}

func fresh(from, count int) (labels []int) {
	for i := range count {
		labels = append(labels, from+i)
	}
	return labels
}

func pick(labels []int, numbers []uint8) (picked []int) {
	for _, n := range numbers {
		picked = append(picked, labels[n])
	}
	return picked
}

func (o *observer) extend(h history, length int) {
	for i, call := range o.calls.Calls {
		tags := []workload.Tag{h.tag}
		if length == 0 || o.budget.left <= 0 || !o.calls.Allows(tags, h.phase, 0, i) {
			continue
		}
		phase := o.calls.Begin(tags, h.phase, 0, i)
		outcomes := o.outcomes(h, i)
		for _, seen := range slices.Sorted(maps.Keys(outcomes)) {
			fmt.Fprintln(o.digest, length, i, seen)
			failed := strings.HasPrefix(seen, "true")
			if len(outcomes[seen]) > 0 && !(o.untilFailure && (failed || call.Deviation != 0)) {
				o.extend(history{outcomes[seen], h.payloads + call.Fresh, o.calls.End(tags[0], failed), phase}, length-1)
			}
		}
	}
}

// outcomes returns what a caller may see of a call, each with where it may leave the object.
func (o *observer) outcomes(h history, call int) map[string][]possibility {
	outcomes := map[string][]possibility{}
	for _, p := range h.possible {
		effect := o.spec.Apply(p.state, call)
		if effect.TooLong {
			o.spec.Abandon(call) // finding that out again in each state would take the whole budget
		}
		if !o.charged[effect] {
			o.charged[effect] = true
			o.budget.left -= 1 + effect.Work/workPerState
		}
		for end, may := range map[string]bool{"waits": effect.Waits, "panics": effect.Panics != "", "is not explored": effect.Gap != nil} {
			if may {
				outcomes[end] = nil
			}
		}
		labels := slices.Concat(p.labels, fresh(h.payloads, o.calls.Calls[call].Fresh))
		for _, outcome := range effect.Outcomes {
			if outcome.Next.Interrupted() {
				continue // the races of its own goroutines are what a repair may change
			}
			o.returned[o.calls.Calls[call].Method] = true
			seen, next := fmt.Sprint(outcome.Result.Text, pick(labels, outcome.Returned)), possibility{outcome.Next, pick(labels, outcome.Carried)}
			if !slices.ContainsFunc(outcomes[seen], func(q possibility) bool { return q.state == next.state && slices.Equal(q.labels, next.labels) }) {
				outcomes[seen] = append(outcomes[seen], next)
			}
		}
	}
	return outcomes
}
