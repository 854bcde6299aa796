// Package casresult reports a dropped CAS result where the code goes on as if it had won.
package casresult

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/finding"
	"github.com/casvet/casvet/internal/flow"
	"github.com/casvet/casvet/passes/casloop"
)

// Analyzer is the check.
var Analyzer = casloop.Check("casresult", run)

func run(p *casloop.Package) []finding.Finding {
	return p.EachSite(func(cas *flow.Op) *finding.Finding {
		if !cas.Unused() || cas.Deferred() {
			return nil
		}
		c := claim{cas, cas.Expected()}
		if !c.advances() || p.Protected(cas.Step) {
			return nil
		}
		dropped := droppedAt(cas)
		use, how := c.firstUse(flow.Common(dropped.Frame, c.reads[0].Frame))
		if how == "" || !dropped.Frame.Local() {
			return nil
		}
		use = use.Local()
		return &finding.Finding{
			Pos: dropped.Start(),
			Message: fmt.Sprintf("the result of this CAS on %s is dropped, but line %d %s as if it had won, so two calls can get the same one; retry when it fails",
				cas.WordText(), use.Line(), how),
			Related: []analysis.RelatedInformation{{Pos: use.Start(), Message: "also reached when the CAS has failed"}},
		}
	})
}

// droppedAt returns the call whose result is not used: the CAS, or a wrapper that returns its result.
func droppedAt(cas *flow.Op) flow.Step {
	s := cas.Step
	for s.Frame.Parent != nil && slices.ContainsFunc(*s.Result().Referrers(), func(use ssa.Instruction) bool {
		_, returned := use.(*ssa.Return)
		return returned
	}) {
		s = s.Frame.Caller()
	}
	return s
}

// A claim is a CAS that would give its winner the value that it has read.
type claim struct {
	cas   *flow.Op
	reads []*flow.Op
}

// advances reports whether the CAS moves the word on from what it read: to the next number or the next node.
func (c claim) advances() bool {
	if len(c.reads) == 0 || c.cas.New.IsFresh() && !c.copiesOnWrite() {
		return false
	}
	next := c.cas.New.Slice(flow.Memory)
	// An average that misses a sample is still an average.
	return next.HasAny(c.reads) && !slices.ContainsFunc(next.Values, func(v flow.Value) bool {
		return flow.IsBasic(v.Type(), types.IsFloat)
	})
}

// copiesOnWrite reports whether the new node holds a count that is raised from the old one's.
func (c claim) copiesOnWrite() bool { return c.cas.New.Slice(flow.Memory).HasOperator(token.ADD) }

// firstUse finds a step of home, the function that reads and swaps, or of its
// helpers, that treats the value as its own. It also says how.
func (c claim) firstUse(home *flow.Frame) (flow.Step, string) {
	after := flow.Walk{Stop: func(s flow.Step) bool {
		_, returns := s.Instr.(*ssa.Return)
		op := s.Op()
		// Another look at the word, or a CAS that is checked, decides instead.
		return returns && s.Frame == home || op != nil && (op.Place == c.cas.Place || op.Old.Value != nil && !op.Unused()) || s.Acquires()
	}}.After(c.cas.Step, false)
	for _, s := range after.Steps {
		if how := c.uses(s, home, after); how != "" {
			return s, how
		}
	}
	return flow.Step{}, ""
}

func (c claim) uses(s flow.Step, home *flow.Frame, after *flow.Reach) string {
	switch instr := s.Instr.(type) {
	case *ssa.Return:
		if s.Frame == home && (home.Parent == nil || !home.Caller().Unused()) &&
			slices.ContainsFunc(instr.Results, func(v ssa.Value) bool { return c.owns(home.Value(v), after) }) {
			return "returns the value"
		}
	case *ssa.Send:
		if c.owns(s.Frame.Value(instr.X), after) {
			return "sends the value"
		}
	}
	if s.FullName() == "sync.Pool.Put" && c.owns(s.Arg(1), after) {
		return "recycles the node"
	}
	if w, ok := s.Stores(); ok && !w.Addr.Place().Private() && c.sources(w.Addr, after).HasAny(c.reads) {
		if !c.cas.HoldsPointer() {
			return "writes to the slot"
		} else if w.Addr.Place().Root == c.cas.Old && s.Op() == nil {
			return "writes to the node"
		}
	}
	return ""
}

// sources slices v, but not through a variable that the code moves on after the CAS, as a search does its cursor.
func (c claim) sources(v flow.Value, after *flow.Reach) *flow.Slice {
	loops := c.cas.Loops()
	return v.SliceUntil(flow.Memory, func(v flow.Value) bool {
		step, ok := v.Step()
		return ok && after.Has(step) && slices.ContainsFunc(loops, func(l *flow.Loop) bool { return l.Carries(v) })
	})
}

// owns reports whether v is the claimed value, or data found through it.
func (c claim) owns(v flow.Value, after *flow.Reach) bool {
	sources := c.sources(v, after)
	if !sources.HasAny(c.reads) {
		return false
	}
	if c.cas.HoldsPointer() {
		// A helper that moves a lagging link may well return the node that it moved it to.
		return c.cas.New.IsFresh() || !v.Slice(flow.Copies).Has(c.cas.New)
	}
	if v.Slice(flow.Arithmetic).HasAny(c.reads) {
		return true
	}
	// Taking turns over a fixed set loses nothing. A queue is told from that by its test for empty.
	return slices.ContainsFunc(c.reads, func(read *flow.Op) bool {
		return slices.ContainsFunc(read.Tests(), func(t flow.Test) bool { return len(t.Sources.Reads) > 1 }) ||
			c.cas.New.Slice(flow.Arithmetic).HasOperator(token.SUB) || !c.cas.New.Slice(flow.Arithmetic).HasAny(c.reads)
	})
}
