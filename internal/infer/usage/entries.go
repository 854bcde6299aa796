package usage

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// An entry is a place from which a function comes to run.
type entry struct {
	site ssa.Instruction
	kind entryKind
	// inner is the call in a helper that was handed the function at site, or nil.
	inner ssa.Instruction
	// bound is the receiver of a method value, or nil.
	bound ssa.Value
}

type entryKind uint8

const (
	inPlace entryKind = iota // on the site's goroutine, before its function returns
	starts                   // once, on a new goroutine
	escapes                  // whenever and wherever
)

// entriesOf returns the entries of fn, or none if the package does not hold them all.
func (c *Callers) entriesOf(fn *ssa.Function) (entries []entry) {
	if !IsPrivate(c.pkg, fn) {
		return nil
	}
	for _, use := range c.pkg.Uses(fn) {
		call, isCall := use.(ssa.CallInstruction)
		switch closure, isClosure := use.(*ssa.MakeClosure); {
		case isClosure:
			for _, e := range c.entriesVia(closure, 0) {
				if fn.Signature.Recv() != nil && len(closure.Bindings) > 0 {
					e.bound = closure.Bindings[0]
				}
				entries = append(entries, e)
			}
		case isCall && (call.Common().IsInvoke() && call.Common().Method.Name() == fn.Name() || flow.Callee(call) == fn):
			entries = append(entries, entryBy(call))
		case isCall && slices.Contains(call.Common().Args, ssa.Value(fn)):
			entries = append(entries, c.entryThrough(call, fn, 0))
		default:
			entries = append(entries, entry{site: use, kind: escapes})
		}
	}
	return entries
}

func entryBy(call ssa.CallInstruction) entry {
	if _, ok := call.(*ssa.Go); ok {
		return entry{site: call, kind: starts}
	}
	return entry{site: call}
}

// entriesVia returns the entries that a function value, or the variable that holds one, leads to.
func (c *Callers) entriesVia(v ssa.Value, depth int) (entries []entry) {
	for _, use := range *v.Referrers() {
		switch use := use.(type) {
		case *ssa.DebugRef:
			continue
		case *ssa.ChangeType:
			entries = append(entries, c.entriesVia(use, depth)...)
			continue
		case *ssa.BinOp:
			continue
		case *ssa.UnOp:
			if use.Op == token.MUL {
				entries = append(entries, c.entriesVia(use, depth)...)
				continue
			}
		case *ssa.MakeClosure:
			entries = append(entries, c.entriesVia(use.Fn.(*ssa.Function).FreeVars[slices.Index(use.Bindings, v)], depth)...)
			continue
		case *ssa.Store:
			if use.Addr == v {
				continue
			}
			if cell, ok := use.Addr.(*ssa.Alloc); ok && flow.SoleContent(cell) == v {
				entries = append(entries, c.entriesVia(cell, depth)...)
				continue
			}
		case ssa.CallInstruction:
			if use.Common().Value == v {
				entries = append(entries, entryBy(use))
			} else {
				entries = append(entries, c.entryThrough(use, v, depth))
			}
			continue
		}
		entries = append(entries, entry{site: use, kind: escapes})
	}
	return entries
}

// inPlacePackages call the functions that they are handed before they return, but for WaitGroup.Go.
var inPlacePackages = []string{"sort", "slices", "maps", "strings", "bytes", "sync", "path/filepath", "io/fs"}

// entryThrough says how a call runs a function value that it is handed.
func (c *Callers) entryThrough(call ssa.CallInstruction, f ssa.Value, depth int) entry {
	const maxHelpers = 3
	e, callee := entryBy(call), flow.Callee(call)
	literal, _ := f.(*ssa.MakeClosure)
	switch {
	case literal != nil && literal.Fn.(*ssa.Function).Synthetic == "range-over-func yield":
	case callee == nil || callee.Object() == nil || callee.Object().Pkg() == nil:
		e.kind = escapes
	case callee.Pkg != c.pkg.Program.SSA && callee.Name() == "Go": // of a WaitGroup or an errgroup
		e.kind = starts
	case slices.Contains(inPlacePackages, callee.Object().Pkg().Path()) && callee.Signature.Results().Len() <= 1 && !returnsFunc(callee):
	case depth < maxHelpers && c.pkg.Program.HasBody(callee) && len(callee.Params) == len(call.Common().Args):
		inner := c.entriesVia(callee.Params[slices.Index(call.Common().Args, f)], depth+1)
		if len(inner) != 1 {
			e.kind = escapes
			break
		}
		if run := c.within(callee, inner[0]); run == starts && c.order.InLoop(inner[0].site.Block()) {
			e.kind = escapes
		} else if e.kind = max(e.kind, run); run == inPlace {
			e.inner = inner[0].site
		}
	default:
		e.kind = escapes
	}
	return e
}

// within returns the kind of an entry in a helper or in one of its literals, as the helper's caller sees it.
func (c *Callers) within(helper *ssa.Function, e entry) entryKind {
	literal := e.site.Parent()
	if literal == helper {
		return e.kind
	}
	made := *literal.Referrers()
	closure, ok := made[0].(*ssa.MakeClosure)
	if !ok || len(made) != 1 || len(*closure.Referrers()) != 1 {
		return escapes
	}
	call, ok := (*closure.Referrers())[0].(ssa.CallInstruction)
	if !ok || call.Common().Value != closure || c.order.InLoop(call.Block()) {
		return escapes
	}
	return max(e.kind, c.within(helper, entryBy(call)))
}

func returnsFunc(fn *ssa.Function) bool {
	return fn.Signature.Results().Len() == 1 && flow.Is[*types.Signature](fn.Signature.Results().At(0).Type())
}
