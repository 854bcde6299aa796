package check

import (
	"fmt"
	"go/token"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/judge/explore"
	"github.com/casvet/casvet/internal/output/report"
)

// A Site is a CAS that the object's operations can make.
type Site struct {
	Pos token.Pos
	// Made reports whether a CAS with these calls and operation is this one.
	Made func(sites []token.Pos) bool
	// Loop is the position of the function whose retry loop it is in, if any.
	Loop token.Pos
	// Unopposed says that a directive or the call sites may leave it with no rival.
	Unopposed bool
	// Building says that it runs only while the object is built.
	Building bool
	// Fallback says that it runs only if the site before it has just failed.
	Fallback bool
}

// An Outcome says whether some run made a CAS succeed, and whether some run made it fail.
type Outcome struct{ Won, Lost bool }

// summarize sets the bounds and the status from an exploration, which is the last there had to be if finished is set.
func (c *checker) summarize(x *explore.Exploration, finished bool) {
	c.Bounds, c.Beyond, c.States, c.Bytes = x.Bounds(), x.Beyond(), 0, 0
	for _, s := range x.Searches {
		c.States, c.Bytes = c.States+s.States(), c.Bytes+s.Bytes()
	}
	c.noteSwaps()
	if obstacle := c.explorer.Obstacle; obstacle != nil {
		c.Status, c.Reason, c.ReasonPos = report.Skipped, obstacle.Reason, obstacle.Pos
		return
	}
	returned, changes := map[string]bool{}, false
	for i, op := range c.Plan.Ops {
		if facts := x.Facts(i); !op.Hidden && facts.Returned {
			returned[op.Method], changes = true, changes || facts.Wrote
		}
	}
	c.Reason, c.ReasonPos = "", token.NoPos
	for i := range c.Plan.Ops {
		if op := &c.Plan.Ops[i]; c.Reason == "" {
			c.explainGap(op, x.Facts(i), returned[op.Method])
		}
	}
	switch gap := x.Gap(); {
	case x.Restless() && !x.Stopped:
		c.Reason, c.ReasonPos = "the budget ran out before the first call, on the goroutines that its constructor starts", token.NoPos
	case !x.Covers() && !x.Stopped:
		c.Reason, c.ReasonPos = "the budget ran out before the smallest bound was explored", token.NoPos
	case c.Reason != "":
	case gap != nil:
		c.Reason, c.ReasonPos = "a goroutine that it starts reaches "+gap.Reason, gap.Pos
	case len(c.Plan.Omitted) > 0:
		c.Reason = c.Plan.Omitted[0]
	case c.HasCAS && !changes:
		c.Reason = "no call changes it as it is built; //casvet:new or //casvet:args may help"
	case c.doubt != "":
		c.Reason = c.doubt
	case !finished:
		c.Reason = "the budget ran out before every counterexample was ruled on"
	case !x.Suffices():
		c.Short = true
		c.Reason = fmt.Sprintf("the budget ran out after %d calls among 2 goroutines; -deep may help", x.Calls())
	case len(x.Searches) > 0 && x.Searches[0].Callers == 1 && x.Searches[0].PerCaller > 0:
		// One goroutine was asked for, and has no rival.
	default:
		c.explainSwaps(x)
	}
	switch {
	case c.Reason == "":
		c.Status = report.Checked
	case len(returned) == 0:
		c.Status = report.Skipped
	default:
		c.Status = report.Partial
	}
}

func (c *checker) noteSwaps() {
	c.Swaps = make([]Outcome, len(c.Sites))
	for i, site := range c.Sites {
		for _, swap := range c.explorer.Swaps {
			if site.Made(swap.Sites) {
				c.Swaps[i].Won, c.Swaps[i].Lost = c.Swaps[i].Won || swap.Won, c.Swaps[i].Lost || !swap.Won
			}
		}
	}
}

// explainSwaps sets the reason if no run made some CAS, or made some retry loop retry.
func (c *checker) explainSwaps(x *explore.Exploration) {
	retried := map[token.Pos]bool{token.NoPos: true}
	for i, site := range c.Sites {
		// No argument leads to the fallback of a CAS that every schedule lets win.
		if needless := site.Fallback && i > 0 && c.Swaps[i-1] == (Outcome{Won: true}); c.Swaps[i] == (Outcome{}) && !site.Building && !needless {
			c.Reason, c.ReasonPos = "no run reaches one of its CASes; //casvet:new or //casvet:args may help", site.Pos
			return
		}
		retried[site.Loop] = retried[site.Loop] || c.Swaps[i].Lost || site.Unopposed
	}
	if i := slices.IndexFunc(c.Sites, func(site Site) bool { return !retried[site.Loop] }); i >= 0 {
		c.Reason, c.ReasonPos = "a retry loop never meets a rival", c.Sites[i].Pos
		for op := range c.Plan.Ops {
			if misuse := x.Facts(op).Misuse; misuse != "" {
				c.Reason += ", and some calls end in " + misuse
				break
			}
		}
		c.Reason += "; //casvet:args may help"
	}
}

// explainGap sets the reason if some of an op was not explored.
func (c *checker) explainGap(op *plan.Op, facts search.OpFacts, returns bool) {
	switch {
	case facts.Gap != nil:
		c.Reason, c.ReasonPos = op.Method+" reaches "+facts.Gap.Reason, facts.Gap.Pos
	case op.Hidden || returns:
	case facts.Misuse != "":
		c.Reason, c.ReasonPos = fmt.Sprintf("%s always ends in %s; //casvet:new or //casvet:args may help", op.Method, facts.Misuse), op.Pos
	case facts.Tried:
		c.Reason, c.ReasonPos = op.Method+" waits for something that no call within the bounds does", op.Pos
	default:
		c.Reason, c.ReasonPos = op.Method+" cannot be called within the bounds", op.Pos
	}
}
