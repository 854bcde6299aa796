// Package publish finds a plain write to a node after the CAS that
// published it, or to a snapshot that other goroutines still read.
//
// The invariant: memory that others can reach through a word is written only if
// they never read it, or if they hold the writer's lock or wait for its signal.
package publish

import (
	"cmp"
	"fmt"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

type checker struct {
	pkg     *dataflow.Package
	readers *readers
}

// Find returns the findings of caspublish.
func Find(p *dataflow.Package) []finding.Finding {
	c := &checker{pkg: p}
	return p.EachSite(func(cas *flow.Op) *finding.Finding {
		if cas.Deferred() || cas.New.IsConst() || !cas.HoldsPointer() {
			return nil
		}
		for _, check := range []func(*flow.Op) *finding.Finding{c.lateWrite, c.snapshotWrite, c.retiredWrite} {
			if f := check(cas); f != nil {
				return f
			}
		}
		return nil
	})
}

// lateWrite matches
//
//	if w.CompareAndSwap(old, n) { n.field = … }
func (c *checker) lateWrite(cas *flow.Op) *finding.Finding {
	// A node that comes from the structure itself was shared before. Its winner may own a part of it.
	sources := cas.New.Slice(flow.Copies)
	if len(sources.Reads) > 0 && !slices.ContainsFunc(sources.Leaves, flow.Value.IsFresh) || !cas.New.Place().Whole() {
		return nil
	}
	if len(cas.Frame.Body.WritesThrough(cas.New)) == 0 {
		return nil
	}
	// Waiting for an answer, or a second look at the word, may bring the node back.
	after := untilRedefined(cas, cas.New, func(s flow.Step) bool {
		op := s.Op()
		return dataflow.Waits(s) || op != nil && len(op.Tests()) > 0 && op.Kind == atomics.Load && (op.Place == cas.Place || op.Place.Root == cas.New || op.Spins())
	})
	writes := slices.DeleteFunc(slices.Concat(after.Steps, deferredWrites(cas, after)), func(s flow.Step) bool {
		w, ok := s.Write()
		return !ok || !through(w, cas.New) || !c.exposed(w, cas.New, cas)
	})
	if len(writes) > 0 {
		return report(cas, writes, "%s is written after the CAS on %s has published it\nanother goroutine can see it unset",
			"write it before the CAS, or before whatever tells readers that it is ready")
	}
	return nil
}

// deferredWrites returns the writes to the node that a defer before the CAS always makes, if nothing synchronises first.
func deferredWrites(cas *flow.Op, after *flow.Reach) []flow.Step {
	if slices.ContainsFunc(after.Steps, func(s flow.Step) bool { return dataflow.Waits(s) || s.Op() != nil && s != cas.Step }) {
		return nil
	}
	var writes []flow.Step
	for _, w := range cas.Frame.Body.WritesThrough(cas.New) {
		call := w.In(flow.Common(w.Frame, cas.Frame))
		if _, deferred := call.Instr.(*ssa.Defer); deferred && call.Dominates(cas.Step) && len(w.Guards()) == len(call.Guards()) && !waitsFirst(w.Step, call) {
			writes = append(writes, w.Step)
		}
	}
	return writes
}

// waitsFirst reports whether a deferred call may wait before it gets to s.
func waitsFirst(s, call flow.Step) bool {
	return call.Callee() != nil && !flow.Walk{Stop: dataflow.Waits}.From(call.Callee().Entry()).Has(s)
}

// exposed reports whether a goroutine that finds the node through the word of cas may read it while w writes it.
func (c *checker) exposed(w flow.Write, node flow.Value, cas *flow.Op) bool {
	readers, read := c.readersOf(w, cas)
	return read && !c.pkg.AfterWait(cas.Step) && !c.pkg.LocksOut(w.Step, readers) && !c.announced(w, node, readers)
}

// through reports whether w changes the node itself, or a map or slice that it holds.
func through(w flow.Write, node flow.Value) bool {
	place := w.Addr.Place()
	if place.Root != node {
		return false
	}
	switch addr := w.Addr.Value.(type) {
	case *ssa.IndexAddr:
		return place.Inside() || heldBy(w.Addr.Frame.Value(addr.X))
	case *ssa.UnOp:
		return !flow.IsPointer(addr.Type()) && heldBy(w.Addr)
	}
	return place.Inside()
}

// heldBy reports whether the map or slice v is loaded from the root of its place with no pointer between.
func heldBy(v flow.Value) bool {
	load, ok := v.Step()
	if !ok {
		return false
	}
	addr, ok := load.Read()
	return ok && addr.Place().Inside()
}

// untilRedefined walks on from a successful CAS for as long as node names the same memory.
func untilRedefined(cas *flow.Op, node flow.Value, stop func(flow.Step) bool) *flow.Reach {
	made, _ := node.Step()
	return flow.Walk{
		Stop:  func(s flow.Step) bool { return s == made || s == cas.Step || stop(s) },
		Fails: func(*flow.Op) bool { return true }, // winning another may take the node back
	}.After(cas.Step, true)
}

// announced reports whether something after the write tells readers that the node is ready.
func (c *checker) announced(w flow.Write, node flow.Value, readers []flow.Step) bool {
	signals := func(s flow.Step) bool {
		if op := s.Op(); op != nil {
			return op.Kind != atomics.Load && (op.Place.Root == node || op.Kind == atomics.Store)
		}
		if dataflow.IsMutexCall(s) {
			return s.Name() == "Unlock" && (len(s.Args()) > 0 && s.Arg(0).Place().Root == node || c.pkg.Guards(s, readers))
		}
		switch s.FullName() {
		case "sync.WaitGroup.Done", "sync.Cond.Signal", "sync.Cond.Broadcast":
			return true
		}
		return s.ChannelOp() != "" && s.ChannelOp() != "receive"
	}
	made, _ := node.Step()
	later := flow.Walk{Stop: func(s flow.Step) bool { return s == made || signals(s) }}.After(w.Step, true)
	return slices.ContainsFunc(later.Steps, signals) || slices.ContainsFunc(w.Frame.Body.Deferred, signals)
}

// snapshotWrite matches a write to what was loaded, before the CAS that is to replace it:
//
//	old := w.Load()
//	next := *old
//	next.table[key] = value // also old.table
//	w.CompareAndSwap(old, &next)
func (c *checker) snapshotWrite(cas *flow.Op) *finding.Finding {
	for _, read := range cas.Expected() {
		between := flow.Walk{
			Stop:  func(s flow.Step) bool { return s == cas.Step || s == read.Step || dataflow.Waits(s) },
			Fails: func(*flow.Op) bool { return true },
		}.After(read.Step, true)
		if !between.Has(cas.Step) {
			continue
		}
		steps := between.Leading(cas.Step)
		spoils := func(s flow.Step) bool {
			w, ok := s.Write()
			return ok && inSnapshot(w.Addr, read) && !c.locked(w, cas) && !c.pkg.Protected(read.Step, read.Addr)
		}
		for _, s := range steps {
			if w, _ := s.Write(); spoils(s) {
				f := report(cas, slices.DeleteFunc(slices.Clone(steps), func(s flow.Step) bool { return !spoils(s) }), "%s belongs to the snapshot loaded from %s\nother goroutines still read that, and a failed CAS does not undo the write",
					"change a copy")
				// A helper's shallow copy is one cause, however many callers write through it.
				if copied := w.Addr.Place().Root; f != nil && copied.IsFresh() {
					f.Origin = copied.Pos()
				}
				return f
			}
			if s.Builtin() == "append" && hasSpareRoom(s.Arg(0)) && inSnapshot(s.Arg(0), read) && cas.New.Slice(flow.Memory).Has(s.Result()) &&
				!c.pkg.Protected(read.Step, read.Addr) {
				return report(cas, []flow.Step{s}, "%s can write into the array of the snapshot loaded from %s\nother goroutines append to it as well",
					"clone or clip the slice first")
			}
		}
	}
	return nil
}

// locked reports whether w holds a mutex that its readers hold too.
func (c *checker) locked(w flow.Write, cas *flow.Op) bool {
	readers, _ := c.readersOf(w, cas)
	return c.pkg.LocksOut(w.Step, readers)
}

// inSnapshot reports whether the pointer, map or slice v refers to memory reached from the result of read.
func inSnapshot(v flow.Value, read *flow.Op) bool {
	place := v.Place()
	if !place.Root.IsFresh() {
		sources := place.Root.Slice(flow.Copies)
		return sources.Has(read.Result()) && len(sources.Leaves) == 0
	}
	if place.Inside() {
		return false
	}
	// A map or slice in a local copy is shared unless something has replaced it.
	shared := false
	for _, w := range v.Frame.Body.WritesThrough(place.Root) {
		if !w.Addr.Place().Holds(place) {
			continue
		}
		if made, ok := w.Value.Step(); ok && made.Builtin() == "append" {
			continue
		}
		if w.Value.Value == nil || w.Value.Place().Root.IsFresh() || !inSnapshot(w.Value, read) {
			return false
		}
		shared = true
	}
	return shared
}

// hasSpareRoom reports whether an append to v may reuse its array: v is not clipped by s[:n:n].
func hasSpareRoom(v flow.Value) bool {
	slice, ok := v.Value.(*ssa.Slice)
	return !ok || slice.Max == nil
}

// retiredWrite matches a write to the snapshot that a copy has replaced.
// Goroutines that loaded it earlier may still be reading.
func (c *checker) retiredWrite(cas *flow.Op) *finding.Finding {
	if len(cas.Frame.Body.WritesThrough(cas.Old)) == 0 || !cas.New.IsFresh() || len(cas.Expected()) == 0 || slices.ContainsFunc(cas.Frame.Body.WritesThrough(cas.New), func(w flow.Write) bool {
		return w.Value == cas.Old // the old node stays in the structure
	}) {
		return nil
	}
	waits := func(s flow.Step) bool {
		return dataflow.Waits(s) || s.Op() != nil || s.Opaque() && !dataflow.IsMutexCall(s)
	}
	for _, s := range untilRedefined(cas, cas.Old, waits).Steps {
		if w, ok := s.Write(); ok && through(w, cas.Old) && c.exposed(w, cas.Old, cas) {
			return report(cas, []flow.Step{s}, "%s belongs to the snapshot that the CAS on %s replaced\ngoroutines that loaded it earlier still read it",
				"leave it to the collector")
		}
	}
	return nil
}

// report describes the first of some writes that have one cause. The format takes what is written, and the word.
func report(cas *flow.Op, writes []flow.Step, format, hint string) *finding.Finding {
	write := writes[0]
	at := write.In(flow.Common(write.Frame, cas.Frame))
	if callee := at.Callee(); callee != nil && callee.Fn.Parent() != nil {
		at = write.In(callee) // in a closure that an update helper calls
	}
	if !at.Frame.Local() {
		return nil
	}
	what := cmp.Or(write.Text(), "the memory changed here")
	if write.Builtin() == "append" {
		what = "this append"
	}
	return &finding.Finding{
		Pos:     at.Start(),
		Message: fmt.Sprintf(format, what, cas.WordText()),
		Hint:    hint,
		Cause:   append(dataflow.Positions(writes...), cas.Pos()),
		Related: []analysis.RelatedInformation{{Pos: cas.Written().Start(), Message: "the CAS"}},
	}
}
