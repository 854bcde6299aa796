// Package result finds a dropped CAS result where the code goes on as if it had won.
//
// The invariant: only the winner of a CAS that moves its word on owns the value that it moved
// from, and only the winner has made its update. So code that drops the result neither uses that
// value nor ends with its update unmade, unless no rival can write or a later step decides instead.
package result

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
	"github.com/casvet/casvet/internal/source/flow"
)

// Find returns the findings of casresult.
func Find(p *dataflow.Package) []finding.Finding {
	return p.EachSite(func(cas *flow.Op) *finding.Finding {
		if !cas.Unused() || cas.Deferred() {
			return nil
		}
		c, dropped := newClaim(p, cas), droppedAt(cas)
		if c == nil || !dropped.Frame.Local() {
			return nil
		}
		f := &finding.Finding{Pos: dropped.Start(), Hint: "retry when it fails", Cause: dataflow.Positions(c.reads[0].Step, cas.Step)}
		if use, how := c.firstUse(); how != "" {
			f.Message = fmt.Sprintf("the result of this CAS on %s is dropped, but line %d %s\nthat is right only if the CAS has won",
				cas.WordText(), use.Local().Line(), how)
			f.Cause = append(f.Cause, dataflow.Positions(use)...)
			f.Related = []analysis.RelatedInformation{{Pos: use.Local().Start(), Message: "also reached when the CAS has failed"}}
		} else if c.losesUpdate() {
			f.Message = fmt.Sprintf("the result of this CAS on %s is dropped, so the update is lost if another gets in first",
				cas.WordText())
			f.Intended = dataflow.Offer(c.home.Fn, "may lose its update", directive.MayFail)
		} else {
			return nil
		}
		if p.Protected(cas.Step, cas.Addr) {
			return nil
		}
		return f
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

// A claim is a CAS that moves its word on from what it read: to the next number, node or snapshot.
type claim struct {
	pkg   *dataflow.Package
	cas   *flow.Op
	reads []*flow.Op
	home  *flow.Frame // the function that reads and swaps
	after *flow.Reach // what home goes on to do, until something else decides

	transition bool // it moves the word to a fixed state instead, having checked the present one
}

// newClaim returns nil if the new value does not follow from the expected one, and no test of the word leads to the CAS.
func newClaim(p *dataflow.Package, cas *flow.Op) *claim {
	c := &claim{pkg: p, cas: cas, reads: cas.Expected()}
	next := cas.New.Slice(flow.Memory)
	// An average that misses a sample is still an average.
	if slices.ContainsFunc(next.Values, func(v flow.Value) bool { return flow.HasInfo(v.Type(), types.IsFloat) }) {
		return nil
	}
	if c.transition = !next.HasAny(c.reads); c.transition {
		if c.reads = checksBefore(cas); len(c.reads) == 0 {
			return nil
		}
	}
	c.home = flow.Common(droppedAt(cas).Frame, c.reads[0].Frame)
	c.after = flow.Walk{Stop: func(s flow.Step) bool { return c.returns(s) || c.decides(s) }}.After(cas.Step, false)
	return c
}

// checksBefore returns the loads of a CAS's word whose tests lead to it.
func checksBefore(cas *flow.Op) []*flow.Op {
	return slices.DeleteFunc(slices.Clone(cas.Nearby()), func(op *flow.Op) bool {
		return op.Kind != atomics.Load || op.Place != cas.Place || !op.Dominates(cas.Step) ||
			!slices.ContainsFunc(op.Tests(), func(t flow.Test) bool { return t.Dominates(cas.Step) })
	})
}

func (c *claim) returns(s flow.Step) bool {
	_, ok := s.Instr.(*ssa.Return)
	return ok && s.Frame == c.home
}

// decides reports whether s settles the matter instead: another look at the word, a CAS that is checked, a wait, or the writers' lock.
func (c *claim) decides(s flow.Step) bool {
	op := s.Op()
	return op != nil && (op.Place == c.cas.Place || op.Kind == atomics.CAS && !op.Unused()) || dataflow.Waits(s) ||
		dataflow.IsMutexCall(s) && c.pkg.Guards(s, c.pkg.Writers(c.cas.Addr))
}

// firstUse finds a step that is right only if the CAS has won, and says what it does.
func (c *claim) firstUse() (flow.Step, string) {
	// Replacing a snapshot claims nothing, unless it holds a count.
	if !c.transition && c.cas.New.IsFresh() && !c.cas.New.Slice(flow.Memory).HasOperator(token.ADD) {
		return flow.Step{}, ""
	}
	for _, s := range c.after.Steps {
		if how := c.uses(s); how != "" {
			return s, how
		}
	}
	return flow.Step{}, ""
}

func (c *claim) uses(s flow.Step) string {
	if c.transition {
		if s.ChannelOp() == "close" && !s.Arg(0).IsFresh() && c.cas.Dominates(s) && len(s.Guards()) == len(c.cas.Guards()) {
			return "closes a channel"
		}
		return ""
	}
	if c.returns(s) && (c.home.Parent == nil || !c.home.Caller().Unused()) {
		results := s.Instr.(*ssa.Return).Results
		if slices.ContainsFunc(results, func(v ssa.Value) bool { return c.owns(c.home.Value(v)) }) {
			return "returns the value"
		}
		if c.grants(s) {
			return "reports success"
		}
	}
	if send, ok := s.Instr.(*ssa.Send); ok && c.owns(s.Frame.Value(send.X)) {
		return "sends the value"
	}
	if s.FullName() == "sync.Pool.Put" && c.owns(s.Arg(1)) {
		return "recycles the node"
	}
	if w, ok := s.Stores(); ok && !w.Addr.Place().Private() && c.sources(w.Addr).HasAny(c.reads) {
		if !c.cas.HoldsPointer() {
			return "writes to the slot"
		} else if w.Addr.Place().Root == c.cas.Old && s.Op() == nil {
			return "writes to the node"
		}
	}
	return ""
}

// grants matches a count that is tested against a limit, and whose unit the caller is told it has:
//
//	if n >= limit { return false }
//	w.CompareAndSwap(n, n+1)
//	return true
func (c *claim) grants(ret flow.Step) bool {
	results := ret.Instr.(*ssa.Return).Results
	if len(results) != 1 || !flow.HasInfo(results[0].Type(), types.IsBoolean) || c.step().Value == nil || !c.cas.Dominates(ret) {
		return false
	}
	granted, _ := c.home.Value(results[0]).Int()
	return granted == 1 && slices.ContainsFunc(c.cas.Guards(), func(g flow.Guard) bool {
		test, _ := g.Test()
		return len(test.Sources.Reads) == 1 && test.Sources.HasAny(c.reads) && test.Sources.HasOperator(token.LSS, token.LEQ, token.GTR, token.GEQ)
	})
}

// step returns d if the new value is the expected one plus or minus d.
func (c *claim) step() flow.Value {
	sum, ok := c.cas.New.Value.(*ssa.BinOp)
	if !ok || sum.Op != token.ADD && sum.Op != token.SUB || c.cas.New.Frame.Value(sum.X) != c.cas.Old {
		return flow.Value{}
	}
	return c.cas.New.Frame.Value(sum.Y)
}

// losesUpdate reports whether the CAS is the only attempt at something that no
// rival does in its place: linking in the caller's data, or adding to a count.
func (c *claim) losesUpdate() bool {
	if c.transition || c.after.Truncated || slices.ContainsFunc(c.after.Steps, c.decides) || c.pkg.AcceptsLoss(c.home.Fn) {
		return false
	}
	if c.cas.HoldsPointer() {
		node := c.cas.New.Slice(flow.Memory)
		return node.HasArgument() && slices.ContainsFunc(c.home.Body.WritesThrough(c.cas.New), func(w flow.Write) bool {
			return w.Value.Slice(flow.Copies).HasAny(c.reads) // the link to the rest
		})
	}
	step := c.step()
	if step.Value == nil {
		return false
	}
	// A step that depends on a test may be one that any goroutine can take for all, as with an epoch.
	return step.Slice(flow.Arithmetic).HasArgument() || step.IsConst() && len(c.home.Fn.Blocks) == 1 &&
		c.home.Fn.Signature.Results().Len() == 0 && !slices.ContainsFunc(flow.Walk{}.From(c.home.Entry()).Leading(c.cas.Step), flow.Step.Opaque)
}

// sources slices v, but not through a variable that the code moves on after the CAS, as a search does its cursor.
func (c *claim) sources(v flow.Value) *flow.Slice {
	loops := c.cas.Loops()
	return v.SliceUntil(flow.Memory, func(v flow.Value) bool {
		step, ok := v.Step()
		return ok && c.after.Has(step) && slices.ContainsFunc(loops, func(l *flow.Loop) bool { return l.Carries(v) })
	})
}

// owns reports whether v is the claimed value, or data found through it.
func (c *claim) owns(v flow.Value) bool {
	sources := c.sources(v)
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
