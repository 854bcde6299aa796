package usage

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// maxMakerDepth is how many functions a value is followed through, to see that it is new.
const maxMakerDepth = 4

// A subject says where a caller has the value from that an operation is called on.
type subject struct {
	// value is a parameter or something newly made, of which the object is a part that nothing else has.
	// It is nil if anyone may have the object.
	value  ssa.Value
	picked bool // the object is one of several in a collection
	each   bool // and this caller goes through them all
	handed bool // that collection is the caller's own, or a channel
}

func (c *Callers) subjectOf(op *ssa.Function) subject {
	if c.obj.Type == nil || c.obj.Shared != nil || len(op.Params) == 0 {
		return subject{}
	}
	return subject{value: op.Params[0]}
}

func (s subject) madeValue() ssa.Value {
	if _, given := s.value.(*ssa.Parameter); given || s.picked {
		return nil
	}
	return s.value
}

func (s subject) isMadeIn(fn *ssa.Function) bool {
	return s.madeValue() != nil && s.value.Parent() == fn
}

// lift restates a subject in fn for one of fn's entries.
func (c *Callers) lift(s subject, fn *ssa.Function, e entry) subject {
	s.each = false
	param, ok := s.value.(*ssa.Parameter)
	if !ok || param.Parent() != fn {
		return s
	}
	if arg := e.argument(fn, slices.Index(fn.Params, param)); arg != nil {
		return c.trace(arg, s)
	}
	return subject{picked: s.picked}
}

// argument returns what an entry passes for a parameter of fn, or nil if it does not show.
func (e entry) argument(fn *ssa.Function, i int) ssa.Value {
	call, ok := e.site.(ssa.CallInstruction)
	switch {
	case e.bound != nil && i == 0:
		return e.bound
	case !ok:
	case call.Common().IsInvoke() && call.Common().Method.Name() == fn.Name():
		return append([]ssa.Value{call.Common().Value}, call.Common().Args...)[i]
	case flow.Callee(call) == fn && len(call.Common().Args) == len(fn.Params):
		return call.Common().Args[i]
	}
	return nil
}

// trace follows v back to what it is a part of.
func (c *Callers) trace(v ssa.Value, s subject) subject {
	for {
		switch x := v.(type) {
		case *ssa.Parameter:
			s.value = x
			return s
		case *ssa.FreeVar:
			if v = flow.Binding(x); v != nil {
				continue
			}
		case *ssa.FieldAddr, *ssa.ChangeType, *ssa.MakeInterface, *ssa.ChangeInterface, *ssa.TypeAssert, *ssa.Slice, *ssa.Extract, *ssa.Range:
			v = *x.(ssa.Instruction).Operands(nil)[0]
			continue
		case *ssa.IndexAddr:
			v, s.each, s.picked = x.X, !s.picked && counts(x.Index), true
			continue
		case *ssa.Next:
			v, s.each, s.picked = x.Iter, !s.picked, true
			continue
		case *ssa.Lookup:
			v, s.picked = x.X, true
			continue
		case *ssa.Phi:
			// A variable that starts out with a collection of its own is refilled with the like.
			if i := slices.IndexFunc(x.Edges, func(edge ssa.Value) bool { return c.isNew(edge, 0) }); s.picked && i >= 0 {
				v = x.Edges[i]
			} else if i := slices.IndexFunc(x.Edges, isPhi); s.picked && i >= 0 && x.Edges[i] != v && x.Edges[i].(*ssa.Phi).Block().Dominates(x.Block()) {
				v = x.Edges[i]
				continue
			}
		case *ssa.Call:
			if from := c.selectedFrom(x, &s); from != nil {
				v = from
				continue
			}
		case *ssa.Select:
			return subject{picked: true, handed: true}
		case *ssa.UnOp:
			if x.Op == token.ARROW {
				return subject{picked: true, handed: true}
			}
			if v = c.holder(x.X); v != nil {
				continue
			}
		}
		if v == nil || !c.isNew(v, 0) {
			return subject{picked: s.picked}
		}
		s.value, s.handed = v, s.picked
		return s
	}
}

// selectedFrom returns the receiver of a method that only returns parts of it, or nil.
func (c *Callers) selectedFrom(call *ssa.Call, s *subject) ssa.Value {
	getter := flow.Callee(call)
	if getter == nil || getter.Pkg != c.pkg.Program.SSA || getter.Signature.Recv() == nil || c.tracing[getter] {
		return nil
	}
	c.tracing[getter] = true
	defer delete(c.tracing, getter)
	picked, found := s.picked, false
	for _, result := range flow.Returned(getter) {
		part := c.trace(result, subject{picked: s.picked})
		if part.value != getter.Params[0] && !flow.IsZero(result) {
			return nil
		}
		picked, found = picked || part.picked, found || part.value != nil
	}
	if !found {
		return nil
	}
	s.picked = picked
	return call.Call.Args[0]
}

func isPhi(v ssa.Value) bool {
	_, ok := v.(*ssa.Phi)
	return ok
}

// counts reports whether an index is that of a loop.
func counts(index ssa.Value) bool {
	if step, ok := index.(*ssa.BinOp); ok && step.Op == token.ADD {
		index = step.X
	}
	return isPhi(index)
}

// holder returns what to follow for the pointer or collection that is loaded from addr, or nil if others may have it too.
func (c *Callers) holder(addr ssa.Value) ssa.Value {
	switch addr := addr.(type) {
	case *ssa.IndexAddr:
		return addr
	case *ssa.FieldAddr:
		if t := flow.FieldOf(addr); t != nil && (flow.Is[*types.Slice](t.Type()) || flow.Is[*types.Map](t.Type()) || c.isOwned(t)) {
			return addr
		}
		return nil
	}
	return flow.SoleContent(addr)
}

// isOwned reports whether all that the package ever stores in a field is made for it.
func (c *Callers) isOwned(field *types.Var) bool {
	if _, known := c.owned[field]; !known {
		c.owned[field] = false // for a field that leads back to itself
		c.owned[field] = c.onlyGetsNew(field)
	}
	return c.owned[field]
}

func (c *Callers) onlyGetsNew(field *types.Var) bool {
	for _, fn := range c.pkg.Assigners(field) {
		for instr := range flow.Instructions(fn) {
			if store, ok := instr.(*ssa.Store); ok {
				if addr, ok := store.Addr.(*ssa.FieldAddr); ok && flow.FieldOf(addr) == field && !c.isMadeFor(store.Val, store, 0) {
					return false
				}
			}
		}
	}
	return len(c.pkg.Assigners(field)) > 0
}

// isMadeFor reports whether v is another value each time that a site runs.
func (c *Callers) isMadeFor(v ssa.Value, site ssa.Instruction, depth int) bool {
	if load, ok := v.(*ssa.UnOp); ok && flow.SoleContent(load.X) != nil {
		v = flow.SoleContent(load.X)
	}
	if flow.IsZero(v) {
		return true
	}
	// A part of a new value may be lent to another part of it.
	if load, ok := v.(*ssa.UnOp); ok && load.Op == token.MUL && c.trace(v, subject{}).madeValue() != nil {
		return !c.order.InLoop(site.Block())
	}
	if v.Parent() != site.Parent() || depth > maxMakerDepth {
		return false
	}
	param, given := v.(*ssa.Parameter)
	if !given {
		return c.isNew(v, 0) && !c.repeatsFor(site, v)
	}
	fn := param.Parent()
	entries := c.entriesOf(fn)
	return len(entries) > 0 && !c.order.InLoop(site.Block()) && !slices.ContainsFunc(entries, func(e entry) bool {
		arg := e.argument(fn, slices.Index(fn.Params, param))
		return arg == nil || !c.isMadeFor(arg, e.site, depth+1)
	})
}

// repeatsFor reports whether a site can run again with the same value, which its own function makes.
func (c *Callers) repeatsFor(site ssa.Instruction, made ssa.Value) bool {
	loop := c.order.LoopAround(site.Block())
	return len(loop) > 0 && !slices.Contains(loop, made.(ssa.Instruction).Block())
}

// isNew reports whether v is made where it stands, or by the function that returns it.
func (c *Callers) isNew(v ssa.Value, depth int) bool {
	all := func(values []ssa.Value, depth int) bool {
		return !slices.ContainsFunc(values, func(other ssa.Value) bool { return other != v && !flow.IsZero(other) && !c.isNew(other, depth) })
	}
	if depth > 2*maxMakerDepth {
		return false
	}
	switch v := v.(type) {
	case *ssa.Alloc, *ssa.MakeMap, *ssa.MakeSlice:
		return true
	case *ssa.MakeInterface, *ssa.ChangeType, *ssa.Slice:
		return c.isNew(*v.(ssa.Instruction).Operands(nil)[0], depth)
	case *ssa.Extract:
		return v.Index == 0 && c.isNew(v.Tuple, depth)
	case *ssa.UnOp:
		content := flow.SoleContent(v.X)
		return content != nil && c.isNew(content, depth+1)
	case *ssa.Phi:
		return all(v.Edges, depth+1)
	case *ssa.Call:
		callee := flow.Callee(v)
		return callee != nil && c.pkg.Program.HasBody(callee) && callee.Signature.Results().Len() > 0 && all(flow.Returned(callee), depth+2)
	}
	return false
}

// isPublished reports whether another goroutine may have a new value by the time that its maker comes to a site.
func (c *Callers) isPublished(made ssa.Value, site ssa.Instruction) bool {
	t := tracker{pkg: c.pkg, seen: map[ssa.Value]bool{}, skips: func(use ssa.Instruction) bool {
		return use == site || use.Parent() == site.Parent() && !c.order.Precedes(use, site)
	}}
	return t.escapes(made)
}
