package check

import (
	"fmt"
	"slices"

	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/output/report"
)

// summarize sets the bounds and the status from an exploration.
func (c *checker) summarize(x *exploration) {
	c.Bounds, c.States, c.Bytes = x.bounds(), 0, 0
	for _, s := range x.searches {
		c.States, c.Bytes = c.States+s.States(), c.Bytes+s.Bytes()
	}
	c.Status, c.Reason, c.ReasonPos = report.Partial, "", 0
	returned, changes := map[string]bool{}, false
	for i, op := range c.Plan.Ops {
		if facts := x.facts(i); !op.Hidden && facts.Returned {
			returned[op.Method], changes = true, changes || facts.Wrote
		}
	}
	for i := range c.Plan.Ops {
		if op := &c.Plan.Ops[i]; c.Reason == "" {
			c.explainGap(op, x.facts(i), returned[op.Method])
		}
	}
	c.findUnopposed(x)
	switch gap := x.gap(); {
	case !x.covers() && !x.stopped:
		c.Reason, c.ReasonPos = "the budget ran out before the smallest bound was explored", 0
	case c.Reason != "":
	case gap != nil:
		c.Reason, c.ReasonPos = "a goroutine that it starts reaches "+gap.Reason, gap.Pos
	case len(c.Plan.Omitted) > 0:
		c.Reason = c.Plan.Omitted[0]
	case c.HasCAS && !changes:
		c.Reason = "no call changes it as it is built; //casvet:new or //casvet:args may help"
	case c.doubt != "":
		c.Reason = c.doubt
	default:
		c.Status = report.Checked
	}
	if len(returned) == 0 && c.Status == report.Partial {
		c.Status = report.Skipped
	}
}

// findUnopposed notes the retry loops that never had to retry. If that is because the calls which
// would compete are dropped as misuse, the object was not really checked.
func (c *checker) findUnopposed(x *exploration) {
	contended := map[string]bool{}
	for i, op := range c.Plan.Ops {
		contended[op.Method] = contended[op.Method] || x.facts(i).Contended
	}
	c.Unopposed = nil
	for i, op := range c.Plan.Ops {
		if !op.Retries || contended[op.Method] || x.stopped || op.Exclusive || op.Setup {
			continue
		}
		if !slices.Contains(c.Unopposed, op.Method) {
			c.Unopposed = append(c.Unopposed, op.Method)
		}
		if misuse := x.facts(i).Misuse; misuse != "" && c.Reason == "" && op.Hold == plan.NoHold {
			c.Reason, c.ReasonPos = fmt.Sprintf("%s never meets a rival, since a second call ends in %s; //casvet:args may help", op.Method, misuse), op.Pos
		}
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
