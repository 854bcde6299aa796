package abamodel

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// A reuse is a place where a node that has been shared may start a second life.
type reuse struct {
	node   *types.TypeName
	pos    token.Pos
	how    string
	remedy string
}

const (
	allocate = "allocate a new node each time instead of reusing one, or pair the pointer with a version"
	wrap     = "wrap the caller's node in a newly allocated one, or pair the pointer with a version"
)

// pointer classifies a word that holds a pointer, or some other value in an atomic.Value.
func (u *usage) pointer(op *flow.Op) Site {
	nodes := slices.Concat(nodeTypes(op.Old), nodeTypes(op.New))
	for _, r := range u.reuses {
		// A node that holds the word brings its old contents back with it: nil, and then nil again.
		holder := op.Place.Inside() && op.Place.Root.Op() != nil && slices.Contains(nodeTypes(op.Place.Root), r.node)
		if holder || slices.Contains(nodes, r.node) {
			why := fmt.Sprintf("%s (line %d)", r.how, u.prog.Fset.Position(r.pos).Line)
			return Site{Class: RecycledNode, Exposed: true, Why: why, Recycled: r.pos, Remedy: r.remedy}
		}
	}
	if !op.HoldsPointer() {
		return Site{Class: Plain, Exposed: true, Why: "an equal value can be stored again", Remedy: addVersion}
	}
	return Site{Class: FreshNode, Why: "nodes are never reused"}
}

// nodeTypes returns the named types that v points to, before or after a conversion from unsafe.Pointer.
func nodeTypes(v flow.Value) []*types.TypeName {
	var names []*types.TypeName
	var add func(v ssa.Value)
	add = func(v ssa.Value) {
		if named, ok := types.Unalias(flow.Pointee(v.Type())).(*types.Named); ok {
			names = append(names, named.Origin().Obj())
		} else if uses := v.Referrers(); uses != nil {
			for _, use := range *uses {
				switch use.(type) {
				case *ssa.Convert, *ssa.TypeAssert, *ssa.ChangeType, *ssa.Extract:
					add(use.(ssa.Value))
				}
			}
		}
	}
	for _, source := range v.Slice(flow.Copies).Values {
		add(source.Value)
	}
	return names
}

// reusesIn finds the nodes that a method removes and then keeps, and those that its caller supplies.
func reusesIn(body *flow.Body) (kept, supplied []reuse) {
	each := func(node flow.Value, at flow.Step, how, remedy string) (reuses []reuse) {
		for _, name := range nodeTypes(node) {
			reuses = append(reuses, reuse{name, at.Local().Start(), how, remedy})
		}
		return reuses
	}
	for _, op := range body.Ops {
		if node, at, how := keptAfter(op); how != "" {
			kept = append(kept, each(node, at.In(flow.Common(at.Frame, op.Frame)), how, allocate)...)
		}
		if op.Kind != atomics.Load && isPartOfOlderMemory(op.New) {
			kept = append(kept, each(op.New, op.Written(), "the nodes lie in memory that outlives them, so their addresses come back", allocate)...)
		}
		if op.Kind != atomics.Load && isCallers(op.New) && isLinked(op.New) {
			supplied = append(supplied, each(op.New, op.Written(), "the caller owns each node and may insert it again", wrap)...)
		}
	}
	// A pool is also filled by methods that remove nothing themselves, such as a Release for the caller.
	for s := range body.Steps {
		if s.FullName() == "sync.Pool.Put" && (isCallers(s.Arg(1)) || len(s.Arg(1).Slice(flow.Copies).Reads) > 0) {
			kept = append(kept, each(s.Arg(1), s, throughPool, allocate)...)
		}
	}
	return kept, supplied
}

const throughPool = "removed nodes come back through a sync.Pool"

func isCallers(v flow.Value) bool {
	_, ok := v.Value.(*ssa.Parameter)
	return ok
}

// isPartOfOlderMemory reports whether a pointer may lead to an element or field of something that the call has not allocated.
func isPartOfOlderMemory(node flow.Value) bool {
	return slices.ContainsFunc(node.Slice(flow.Copies).Values, func(source flow.Value) bool {
		switch source.Value.(type) {
		case *ssa.IndexAddr, *ssa.FieldAddr:
			return !source.Place().Root.IsFresh()
		}
		return false
	})
}

// isLinked reports whether the method writes into the node, as it does to link it. A mere item is left alone.
func isLinked(node flow.Value) bool {
	return len(node.Frame.Body.WritesThrough(node)) > 0
}

// keptAfter returns the node that op takes out of its word, if the method then keeps it: where, and how.
func keptAfter(op *flow.Op) (node flow.Value, at flow.Step, how string) {
	node = op.Result()
	if op.Kind == atomics.CAS {
		node = op.Old
	} else if op.Kind != atomics.Swap {
		return node, at, ""
	}
	if node.Value == nil || node.IsConst() || len(nodeTypes(node)) == 0 || op.New.Slice(flow.Memory).Has(node) && op.New.IsFresh() {
		return node, at, ""
	}
	made, _ := node.Step()
	for _, s := range (flow.Walk{Stop: func(s flow.Step) bool { return s == made }}).After(op.Step, true).Steps {
		if w, ok := s.Stores(); ok && w.Addr.Place().Root.Slice(flow.Copies).Has(node) && w.Value.Slice(flow.Copies).HasArgument() {
			break // it is being filled, so op took it from the free list
		}
		if how := keeps(s, node); how != "" {
			return node, s, how
		}
	}
	return node, at, ""
}

// keeps says how a step puts a node up for reuse, or returns "".
func keeps(s flow.Step, node flow.Value) string {
	is := func(v flow.Value) bool { return v.Value != nil && v.Slice(flow.Copies).Has(node) }
	if s.FullName() == "sync.Pool.Put" && is(s.Arg(1)) {
		return throughPool
	}
	if s.Dynamic() && slices.ContainsFunc(s.Args(), is) {
		return "removed nodes are passed to a function value or interface, which may reuse them"
	}
	kept := false
	switch instr := s.Instr.(type) {
	case *ssa.Send:
		kept = is(s.Frame.Value(instr.X))
	case *ssa.Select:
		kept = slices.ContainsFunc(instr.States, func(c *ssa.SelectState) bool { return is(s.Frame.Value(c.Send)) })
	}
	if op := s.Op(); op != nil {
		kept = is(op.New) && inObject(op.Place)
	} else if w, ok := s.Write(); ok {
		kept = is(w.Value) && inObject(w.Addr.Place())
	} else if s.Builtin() == "append" {
		kept = !holdsItems(s.Arg(1).Type()) && s.Arg(1).Place().Root.Slice(flow.Memory).Has(node)
	}
	if kept {
		return "removed nodes come back through a free list"
	}
	return ""
}

// holdsItems reports whether a slice's elements are numbers, strings or of a type parameter, and so no nodes.
func holdsItems(t types.Type) bool {
	slice, ok := t.Underlying().(*types.Slice)
	if !ok {
		return false
	}
	_, generic := types.Unalias(slice.Elem()).(*types.TypeParam)
	basic, _ := slice.Elem().Underlying().(*types.Basic)
	return generic || basic != nil && basic.Info()&types.IsConstType != 0
}

// inObject reports whether a place belongs to the receiver or a global, as a free list does, and not to another node.
func inObject(p flow.Place) bool { return p.Root.Frame == nil || isCallers(p.Root) }
