package check

import (
	"maps"
	"slices"

	"github.com/casvet/casvet/internal/engine/refine"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/record"
	"github.com/casvet/casvet/internal/output/report"
)

const maxClientStates = 10_000_000

// checkClients makes a finding of the first client that can tell the object from the atomic one.
func (c *checker) checkClients() {
	for _, client := range c.Clients {
		if len(c.Findings) > 0 {
			return
		}
		pair, gap := refine.Explore(c.Program, client, refine.Options{
			States: min(c.explorer.Budget().States, maxClientStates), StrongFairness: c.StrongFairness,
		})
		var run *refine.Run
		if gap == nil {
			run, gap = pair.Counterexample()
		}
		if gap != nil && c.Status == report.Checked {
			c.Status, c.Reason, c.ReasonPos = report.Partial, "its client "+client.Func.Name+" reaches "+gap.Reason, gap.Pos
		}
		if run != nil {
			t := record.Run(run, trace.Refinement, c.Program.Fset, c.Plan.Name).Counterexample
			t.Object, t.Detail = client.Func.Name, run.Sequence
			t.Client = c.outline(client)
			c.Findings = append(c.Findings, &Issue{Trace: t, Plan: c.plan(), ABA: -1, Point: client.Func.Pos})
		}
	}
}

// outline describes a client for a replay.
func (c *checker) outline(client refine.Client) *trace.Client {
	outline := &trace.Client{}
	for _, pos := range slices.Sorted(maps.Keys(client.Writes)) {
		outline.Writes = append(outline.Writes, trace.ClientWrite{Pos: c.Program.Fset.Position(pos), Variable: client.Writes[pos]})
	}
	for _, pos := range slices.Sorted(maps.Keys(client.Methods)) {
		outline.Methods = append(outline.Methods, c.Program.Fset.Position(pos))
	}
	return outline
}
