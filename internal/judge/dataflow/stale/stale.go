// Package stale finds a CAS whose operands or guard come from an out-of-date read of its word.
//
// The invariant: a CAS vouches only for the read that gave its expected value. So that read
// is repeated for each attempt, and whatever else the attempt takes from the word comes from
// that read, is compared with it, or is read while no rival can write.
package stale

import (
	"fmt"
	"go/token"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// Find returns the findings of casstale.
func Find(p *dataflow.Package) []finding.Finding {
	return p.EachSite(func(cas *flow.Op) *finding.Finding {
		expected := cas.Expected()
		if len(expected) == 0 {
			return nil
		}
		c := site{p, cas, expected, cas.Frame}
		for _, read := range expected {
			c.home = flow.Common(c.home, read.Frame)
		}
		for _, check := range []func() *finding.Finding{c.staleExpected, c.staleNew, c.staleCapture, c.staleGuard} {
			if f := check(); f != nil {
				return f
			}
		}
		return nil
	})
}

// A site is a CAS that expects what it has read from its word.
type site struct {
	pkg      *dataflow.Package
	cas      *flow.Op
	expected []*flow.Op
	home     *flow.Frame // the function that both reads and swaps
}

// staleExpected matches
//
//	old := w.Load()
//	for !w.CompareAndSwap(old, …) { … }
func (c site) staleExpected() *finding.Finding {
	retry := c.cas.Retry()
	if !retry.Ends || !retry.Loop.Frame.Local() || slices.ContainsFunc(c.expected, func(read *flow.Op) bool { return retry.Loop.Contains(read.Step) }) {
		return nil
	}
	// A loop that offers one candidate after another is no retry.
	if offer := c.cas.New.Slice(flow.Memory); slices.ContainsFunc(offer.Values, retry.Loop.Carries) && !offer.HasAny(c.expected) {
		return nil
	}
	read := c.expected[0]
	if slices.ContainsFunc(retry.Round, c.givesUp) {
		return nil
	}
	at := flow.Common(c.home, retry.Loop.Frame)
	return c.finding(at, read, "this CAS is retried with the value of %s read before the loop, at line %d",
		"once it has failed it can fail for ever", "read the word again in each round")
}

// givesUp reports whether s reads the word again, for a test that ends the loop if it has changed.
func (c site) givesUp(s flow.Step) bool {
	again := s.Op()
	return again != nil && again.Place == c.cas.Place && slices.ContainsFunc(comparisons(again, c.expected[0]), func(t flow.Test) bool {
		return c.cas.Retry().Loop.LeftAt(t.Step)
	})
}

// staleNew matches a new value that comes from another read than the expected one:
//
//	next := w.Load() + 1
//	w.CompareAndSwap(w.Load(), next)
//
// or that misses a reload which the expected one has.
func (c site) staleNew() *finding.Finding {
	sources := c.cas.New.Slice(flow.Memory)
	reads := sources.ReadsOf(c.cas.Place)
	if len(reads) == 0 || len(c.cas.New.Slice(flow.Copies).ReadsOf(c.cas.Place)) > 0 {
		return nil // not computed from the word, or a saved value that is being restored
	}
	current := c.expected
	loop := c.cas.Retry().Loop
	if loop != nil {
		if inside := slices.DeleteFunc(slices.Clone(current), func(op *flow.Op) bool { return !loop.Contains(op.Step) }); len(inside) > 0 {
			current = inside
		}
	}
	if sources.HasAny(current) || slices.ContainsFunc(reads, func(read *flow.Op) bool { return !c.unverified(read, current) }) {
		return nil
	}
	if loop != nil && !loop.Contains(reads[0].Step) {
		return c.finding(c.home, reads[0], "a retry of this CAS keeps a new value computed from %s as it was at line %d",
			"it overwrites the update that made it fail", "compute the new value again in each round")
	}
	return c.finding(c.home, reads[0], "the new value of this CAS comes from another read of %s, at line %d",
		"an update between that read and the one that it expects is lost", "use one read for both")
}

// staleCapture matches an update function that copies a snapshot from outside, and not the one that it is given:
//
//	seen := w.Load()
//	update(&w, func(old *T) *T { return seen.with(x) })
func (c site) staleCapture() *finding.Finding {
	loop := c.cas.Retry().Loop
	if loop == nil || !c.cas.HoldsPointer() {
		return nil
	}
	for _, next := range c.cas.New.Slice(flow.Copies).Leaves {
		made, ok := next.Step()
		if !ok || !next.IsFresh() || !loop.Contains(made) {
			continue
		}
		sources := next.Slice(flow.Memory)
		if sources.HasAny(c.expected) {
			continue
		}
		for _, read := range sources.ReadsOf(c.cas.Place) {
			captured := made.Local().Frame.Fn.Parent() == read.Local().Frame.Fn
			if captured && !loop.Contains(read.Step) && !isCompared(read, c.expected) && !c.pkg.Protected(read.Step, read.Addr) {
				return c.finding(c.home, read, "the update that this CAS retries copies %s as it was at line %d",
					"it overwrites any change made since", "copy the value that it is given")
			}
		}
	}
	return nil
}

// unverified reports whether read belongs to this update and is never compared with the current reads.
func (c site) unverified(read *flow.Op, current []*flow.Op) bool {
	return c.home.Encloses(read.Frame) && !c.spent(read) && !isCompared(read, current) && !c.pkg.Protected(read.Step, read.Addr)
}

// spent reports whether read belongs to an earlier update, whose CAS has won by the time of this one, as in a pop before a push.
func (c site) spent(read *flow.Op) bool {
	return slices.ContainsFunc(c.cas.Nearby(), func(op *flow.Op) bool {
		return op != c.cas && op.Kind == atomics.CAS && op.Order() < c.cas.Order() && slices.Contains(op.Expected(), read) &&
			!flow.Walk{Stop: func(s flow.Step) bool { return slices.Contains(op.Expected(), s.Op()) }}.After(op.Step, false).Has(c.cas.Step)
	})
}

func isCompared(read *flow.Op, current []*flow.Op) bool {
	return slices.ContainsFunc(current, func(op *flow.Op) bool { return len(comparisons(op, read)) > 0 })
}

// comparisons returns the branches that set something from one read against something from the other.
func comparisons(a, b *flow.Op) []flow.Test {
	from := func(v flow.Value, op *flow.Op) bool { return v.Slice(flow.Memory).Has(op.Result()) }
	var tests []flow.Test
	for _, test := range a.Tests() {
		x, y, binary := test.Sides()
		if binary && (from(x, a) && from(y, b) || from(x, b) && from(y, a)) || !binary && test.Sources.Has(b.Result()) {
			tests = append(tests, test)
		}
	}
	return tests
}

// staleGuard matches
//
//	if w.Load() < limit {
//		old := w.Load()
//		w.CompareAndSwap(old, old+1)
//	}
func (c site) staleGuard() *finding.Finding {
	for _, guard := range c.cas.Guards() {
		if !c.home.Encloses(guard.Frame) {
			break
		}
		test, _ := guard.Test()
		for _, read := range test.Sources.ReadsOf(c.cas.Place) {
			earlier := !slices.ContainsFunc(c.expected, func(op *flow.Op) bool { return !read.Dominates(op.Step) })
			if earlier && !c.testsAgain() && !c.idempotent(test) && !read.Spins() && c.unverified(read, c.expected) && !c.decidesLater(read) {
				return c.finding(c.home, read, "the test of %s at line %d uses another read than the value that this CAS expects",
					"the CAS can succeed when the test no longer holds", "test the expected value")
			}
		}
	}
	return nil
}

// decidesLater reports whether the CAS comes after a lock or a wait that the read is before, which makes a test of the read a fast path.
func (c site) decidesLater(read *flow.Op) bool {
	return c.pkg.AfterWait(c.cas.Step) && !c.pkg.AfterWait(read.Step) || c.pkg.LocksOut(c.cas.Step, c.pkg.Writers(c.cas.Addr))
}

// testsAgain reports whether the expected value is tested too, which makes an earlier test a fast path.
func (c site) testsAgain() bool {
	return slices.ContainsFunc(c.expected, func(read *flow.Op) bool { return slices.ContainsFunc(read.Tests(), c.precedes) })
}

// precedes reports whether a test can decide if the CAS is tried, or with what.
func (c site) precedes(test flow.Test) bool {
	loop := c.cas.Retry().Loop
	return loop != nil && loop.Contains(test.Step) || !c.cas.Dominates(test.Step)
}

// idempotent reports whether the guard only spares a CAS that would change nothing, as in
//
//	if w.Load()&flag == 0 { … w.CompareAndSwap(old, old|flag) … }
func (c site) idempotent(guard flow.Test) bool {
	operand := c.cas.New
	if update, ok := operand.Value.(*ssa.BinOp); ok && slices.Contains([]token.Token{token.OR, token.AND, token.AND_NOT}, update.Op) {
		operand = operand.Frame.Value(update.Y)
	} else if !operand.IsConst() {
		x, y, _ := guard.Sides()
		binary, ok := guard.Cond.Value.(*ssa.BinOp)
		return ok && (binary.Op == token.EQL || binary.Op == token.NEQ) && (x == operand || y == operand)
	}
	want, constant := operand.Int()
	return slices.ContainsFunc(guard.Sources.Values, func(v flow.Value) bool {
		n, ok := v.Int()
		return v == operand || constant && ok && (n == want || n == ^want)
	})
}

// finding reports the CAS as the frame sees it. The claim is a format that takes the word and the line of the read.
func (c site) finding(frame *flow.Frame, read *flow.Op, claim, harm, hint string) *finding.Finding {
	frame = flow.Common(frame, read.Frame)
	at, stale := c.cas.In(frame), read.In(frame)
	if !frame.Local() {
		// Another package's update helper is at fault only through a closure of ours.
		if stale = read.Local(); !frame.Encloses(stale.Frame) {
			return nil
		}
		at = stale
	}
	return &finding.Finding{
		Pos:     at.Start(),
		Message: fmt.Sprintf(claim, c.cas.WordText(), stale.Line()) + "\n" + harm,
		Hint:    hint,
		Cause:   dataflow.Positions(read.Step, c.cas.Step),
		Related: []analysis.RelatedInformation{{Pos: stale.Start(), Message: "the read that goes out of date"}},
	}
}
