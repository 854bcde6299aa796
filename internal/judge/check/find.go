package check

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
)

// find looks for the one finding that best explains the object's shortest
// counterexample, and sets the status.
func (c *checker) find() {
	c.Finding, c.Notes, c.violation, c.synchronous, c.starving, c.doubt = nil, nil, nil, false, nil, ""
	x := c.exploreStrictly()
	if !x.stopped {
		c.clean = x
	}
	// A race that shows as early as a wrong result is its likely cause.
	if wrong := x.fault(trace.WrongResult); wrong != nil && x.fault(trace.Race) == nil {
		x = c.judgeHistory(x, wrong)
	}
	for _, next := range []func(*exploration) *Issue{c.crash, c.hang, c.standoff, c.hopelessSpin, c.brokenClaim, c.refutedAssertion} {
		if c.Finding == nil && c.doubt == "" {
			c.Finding = next(x)
		}
	}
	c.summarize(x)
	if c.Finding == nil && c.Strict && len(c.Notes) > 0 {
		c.Finding, c.Notes = c.Notes[0], c.Notes[1:]
	}
}

// exploreStrictly explores up to the first fault. Tying each call to its likely
// linearization point makes that much cheaper, and is sound if it finds none.
func (c *checker) exploreStrictly() *exploration {
	if guide := c.commitGuide(); guide != nil {
		x := c.climb(search.Options{Guide: guide}, c.isStuck)
		if !x.stopped || x.fault(trace.Panic) == nil && c.standsUnguided(x) {
			return x
		}
	}
	return c.climb(search.Options{}, c.isStuck)
}

// standsUnguided reports whether the fault of a guided exploration owes nothing to the guide.
func (c *checker) standsUnguided(x *exploration) bool {
	for _, s := range append(slices.Clip(x.searches), x.probe) {
		if s != nil && s.Fault(trace.WrongResult) != nil {
			confirmed, ok := s.ConfirmWrongResult()
			if !ok {
				panic(restart{})
			}
			return confirmed
		}
	}
	// The guide may have dropped the explanation that excuses a wait.
	return x.fault(trace.Race) != nil || !x.waits()
}

// judgeHistory decides whether a history that is not linearizable is a finding,
// a note or allowed. It returns the exploration in which to seek other faults.
func (c *checker) judgeHistory(x *exploration, wrong *search.Run) *exploration {
	issue := c.blame(wrong, string(grade.Linearizable))
	c.violation = issue
	switch demanded := c.Plan.Consistency; {
	case demanded == grade.Linearizable:
		c.Finding = issue
		return x
	case demanded == grade.NoConsistency:
	case demanded != "":
		if run := c.climb(search.Options{Condition: demanded, SafetyOnly: true}, nil).fault(trace.WrongResult); run != nil {
			c.Finding = c.blame(run, string(demanded))
			return x
		}
	case c.callsMeet(x, issue.Trace):
		c.synchronous, c.violation = true, nil
	case c.Plan.Lenient != "":
		c.note(issue, c.Plan.Lenient)
	case c.Sidesteps(issue.Trace):
		c.note(issue, "it involves none of the words that the object updates by CAS")
	case c.Plan.Incidental && issue.ABA < 0 && !mishandlesWord(issue.Trace):
		c.note(issue, "each word is updated soundly, and nothing says that the calls are atomic as a whole")
	case c.Admitted(issue.Trace):
		c.note(issue, "a comment at the store accepts it")
	case !slices.ContainsFunc(issue.Trace.Calls, func(call trace.Call) bool { return call.Failed }) || actsInsteadOfRefusing(issue.Trace):
		c.Finding = issue
		return x
	default:
		lenient := c.climb(search.Options{Lenient: true}, c.isStuck)
		if run := lenient.fault(trace.WrongResult); run != nil {
			c.Finding = c.blame(run, string(grade.Linearizable))
		} else {
			c.note(issue, "the call fails, with no effect, only while another is stalled in mid-call")
		}
		return lenient
	}
	return c.climb(search.Options{Tolerant: true}, func(x *exploration) bool {
		return c.isStuck(x) || x.fault(trace.Panic) != nil
	})
}

func (c *checker) note(issue *Issue, excuse string) {
	noted := *issue
	noted.Excuse = excuse
	c.Notes = append(c.Notes, &noted)
}

// callsMeet reports whether the specification is also broken when goroutines
// switch only where they wait. Then the calls are meant to overlap, as those of
// a barrier or a hand-off are.
func (c *checker) callsMeet(x *exploration, wrong *trace.Counterexample) bool {
	// A call can also wait for a goroutine that the object started, and meet another there.
	served := slices.ContainsFunc(wrong.Events, func(e trace.Event) bool { return e.Call < 0 })
	if c.Plan.Spec != "" || !x.waits() && !served {
		return false
	}
	ladder := []rung{{2, max(len(wrong.Calls), 4), 100}, {3, max(len(wrong.Calls), 3), 100}}
	calm := c.climbLadder(ladder, sideBudget, search.Options{Cooperative: true, SafetyOnly: true}, nil)
	return calm.fault(trace.WrongResult) != nil
}

// sideBudget is for the small searches that answer one question each.
var sideBudget = search.Budget{States: 40_000, Work: 40_000 * workPerState}

// blame writes down a fault, and finds out whether it depends on an A→B→A:
// whether it goes away if that CAS fails, as it would on a versioned word.
func (c *checker) blame(run *search.Run, refutes string) *Issue {
	issue, recording := c.recorded(run)
	issue.Refutes = refutes
	if c.ABA == nil {
		return issue
	}
	for _, event := range c.ABA(issue.Trace) {
		if issue.Trace.Cycle >= 0 && event >= issue.Trace.Cycle {
			break
		}
		clean, ok := run.Without(recording.Steps[event], sideBudget)
		if !ok {
			panic(restart{})
		}
		if clean {
			issue.ABA = event
			break
		}
	}
	return issue
}

func (c *checker) crash(x *exploration) *Issue {
	run := cmp.Or(x.fault(trace.Race), x.fault(trace.Panic))
	if run == nil {
		return nil
	}
	issue := c.blame(run, "")
	accidental := func(event int) bool {
		e := issue.Trace.Events[event]
		return e.Plain() && (len(e.Sites) == 0 || !c.RacesOnPurpose(e.Sites[len(e.Sites)-1]))
	}
	if len(issue.Trace.Conflict) > 0 && !slices.ContainsFunc(issue.Trace.Conflict, accidental) {
		c.passRace(x)
	}
	c.learnRole(issue.Trace)
	return c.believed(issue)
}

// passRace makes the accesses of the exploration's race steps of their own and
// restarts, if it found one.
func (c *checker) passRace(x *exploration) {
	if race := x.fault(trace.Race); race != nil {
		c.world.MarkRacy(race.Conflict[0], race.Conflict[1])
		panic(restart{})
	}
}
