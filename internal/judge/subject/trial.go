package subject

import (
	"cmp"
	"go/token"
	"math"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
)

// A trial is what a plan's calls do one at a time: on a new object, after one other call, and an hour after that.
type trial struct {
	*Subject
	build   *plan.Build     // the first that works, or nil
	works   map[string]bool // for each method of which some call has not failed, whether one has returned
	mishaps []mishap
	changed bool   // some CAS has changed its word
	reached []bool // by CAS site
	work    int    // left
}

// A mishap is a run that has failed.
type mishap struct {
	*machine.Trial
	method string // or "" for a build
}

// trialWork is the instructions after which a trial makes no more second calls.
const trialWork = 1_000_000

func (s *Subject) try() *trial {
	t := &trial{Subject: s, reached: make([]bool, len(s.Sites())), works: map[string]bool{}, work: trialWork}
	s.leading = map[string]bool{}
	if s.compile() != nil {
		return t
	}
	world := machine.NewWorld(s.extractor.Model())
	var built []int // groups
	for i := range s.plan.Builds {
		b := &s.plan.Builds[i]
		if slices.Contains(built, b.Group) || t.suffices() || t.work < 0 {
			continue
		}
		if m, err := world.Construct(s.function(b.Func)); m != nil {
			t.build, built = cmp.Or(t.build, b), append(built, b.Group)
			t.makeCalls(world.Rehearse(m), workload.New(world, s.plan, s.function).Calls)
			t.adoptSpares(world, world.Rehearse(m))
		} else if err != nil && i == 0 {
			t.mishaps = append(t.mishaps, mishap{Trial: world.TryConstructing(s.function(b.Func))})
		}
		// A search leaves out a call that panics in some states only, but not one that it cannot run.
		t.mishaps = slices.DeleteFunc(t.mishaps, func(m mishap) bool {
			_, runs := t.works[m.method]
			return runs && m.Outcome == machine.Panicked
		})
	}
	return t
}

func (t *trial) makeCalls(initial *machine.Rehearsal, calls []workload.Call) {
	calls = slices.DeleteFunc(calls, func(c workload.Call) bool { return c.Hidden && !c.Tick || c.Token && c.Seeds()[0] != 0 })
	after := make([]*machine.Rehearsal, len(calls))
	for i := range calls {
		if c := &calls[i]; c.Hold == plan.NoHold || c.Hold == plan.Acquires {
			after[i] = t.call(initial, c)
		}
	}
	tick := slices.IndexFunc(calls, func(c workload.Call) bool { return c.Tick })
	for i, state := range slices.Concat(after, after) {
		if i >= len(after) && state != nil {
			if i -= len(after); tick < 0 || t.suffices() {
				break
			}
			state.Try(calls[tick].Func, nil)
		}
		for j := 0; state != nil && j < len(calls) && t.work > 0; j++ {
			c := &calls[j]
			held := c.Hold == plan.NoHold || c.Hold == plan.Acquires || calls[i].Hold == plan.Acquires && calls[i].Pair == c.Pair
			if held && !c.Hidden && (!t.works[c.Method] || t.unreached() > 0 && !c.ReadOnly) {
				t.call(state, c)
			}
		}
	}
}

// call makes a call, and returns the state after it if that is another one.
func (t *trial) call(before *machine.Rehearsal, c *workload.Call) *machine.Rehearsal {
	r := before.Clone()
	run := r.Try(c.Func, plainSeeds(c))
	if t.work -= run.Work + r.Size(); run.Outcome > machine.Blocked {
		t.mishaps = append(t.mishaps, mishap{run, c.Method})
		return nil
	}
	if t.noteSwaps(run) && slices.ContainsFunc(t.plan.Ops[:c.Index], func(op plan.Op) bool { return op.Method == c.Method }) {
		t.leading[c.Op.Func] = true
	}
	if t.works[c.Method] = t.works[c.Method] || run.Outcome == machine.Returned; run.Outcome != machine.Returned || !r.Wrote {
		return nil
	}
	return r
}

// noteSwaps reports whether a run has reached a CAS that none had.
func (t *trial) noteSwaps(run *machine.Trial) (fresh bool) {
	t.changed = t.changed || run.Changed
	for i := range t.reached {
		if !t.reached[i] && slices.ContainsFunc(run.Swaps, func(stack []token.Pos) bool { return t.IsAt(&t.sites[i], stack) }) {
			t.reached[i], fresh = true, true
		}
	}
	return fresh
}

// adoptSpares makes an op of each spare call that reaches a CAS of its own, or is the first of its method to return.
func (t *trial) adoptSpares(world *machine.World, initial *machine.Rehearsal) {
	spares := *t.plan
	spares.Ops = spares.Spares
	for _, c := range workload.New(world, &spares, t.function).Calls {
		_, runs := t.works[c.Method]
		if runs && t.unreached() == 0 {
			continue
		}
		if run := initial.Clone().Try(c.Func, plainSeeds(&c)); run.Outcome == machine.Returned && (t.noteSwaps(run) || !runs) {
			t.works[c.Method] = true
			t.leading[c.Op.Func] = true
			at := len(t.plan.Ops)
			for at > 0 && t.plan.Ops[at-1].Hidden {
				at--
			}
			t.plan.Ops = slices.Insert(slices.Clone(t.plan.Ops), at, *c.Op)
		}
	}
}

// plainSeeds returns the seeds of a call, with a number for each payload.
func plainSeeds(c *workload.Call) []uint64 {
	seeds := slices.Clone(c.Seeds())
	for i, seed := range seeds {
		if machine.IsPayload(seed) {
			seeds[i] = 1
		}
	}
	return seeds
}

// failures counts the methods that only ever panic, or meet something unsupported.
func (t *trial) failures() int {
	if t.build == nil {
		return math.MaxInt
	}
	failing := map[string]bool{}
	for _, m := range t.mishaps {
		failing[m.method] = true
	}
	delete(failing, "")
	return len(failing)
}

// stuck counts the methods that only ever wait.
func (t *trial) stuck() (n int) {
	for _, returned := range t.works {
		if !returned {
			n++
		}
	}
	return n
}

// unreached counts the CASes that no call has made, and one more if none has changed anything.
func (t *trial) unreached() (n int) {
	if len(t.reached) > 0 && !t.changed {
		n++
	}
	for _, reached := range t.reached {
		if !reached {
			n++
		}
	}
	return n
}
