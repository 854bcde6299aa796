package usage

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxCallerDepth is how far up the call graph a caller's lock or goroutine is sought.
const maxCallerDepth = 4

// HeldByCallers returns a lock that is held at every call of op, if the package
// holds every call that there can be.
func HeldByCallers(o *object.Object, op *ssa.Function) (flow.Hold, bool) {
	if held := heldOnEntry(o.Package, op, 0); len(held) > 0 {
		return held[0], true
	}
	return flow.Hold{}, false
}

// ReturnsLocked reports whether op can return with a sync.Mutex or RWMutex still held.
func ReturnsLocked(o *object.Object, op *ssa.Function) bool {
	for instr := range flow.Instructions(op) {
		if deferred, ok := instr.(*ssa.Defer); ok && flow.Callee(deferred) != nil && strings.HasSuffix(flow.Callee(deferred).Name(), "Unlock") {
			return false
		}
	}
	return o.Package.Effects(op).Has(object.Locks) && slices.ContainsFunc(op.Blocks, func(block *ssa.BasicBlock) bool {
		ret, ok := block.Instrs[len(block.Instrs)-1].(*ssa.Return)
		return ok && len(flow.HeldAt(ret)) > 0
	})
}

// IsPrivate reports whether the package holds every call of fn that there can be. An exported
// method of an unexported type counts, unless an exported function hands such a value out.
func IsPrivate(p *object.Package, fn *ssa.Function) bool {
	host := flow.ReceiverType(fn)
	switch {
	case fn.Parent() != nil || !token.IsExported(fn.Name()):
		return true
	case host == nil || host.Obj().Exported():
		return false
	}
	return !slices.ContainsFunc(p.Constructors(host), func(maker *ssa.Function) bool {
		method, _, _ := types.LookupFieldOrMethod(maker.Signature.Results().At(0).Type(), true, nil, fn.Name())
		return token.IsExported(maker.Name()) && method != nil
	})
}

func heldOnEntry(p *object.Package, fn *ssa.Function, depth int) []flow.Hold {
	if depth > maxCallerDepth || !IsPrivate(p, fn) {
		return nil
	}
	var common []flow.Hold
	first := true
	for _, use := range p.Uses(fn) {
		if _, starts := use.(*ssa.Go); starts {
			return nil
		}
		if host := object.SubjectOf(fn); use.Parent() == fn || host != nil && slices.Contains(p.Constructors(host), use.Parent()) {
			continue
		}
		held := flow.HeldAt(use)
		if len(held) == 0 && !flow.StartsGoroutine(use) {
			held = heldOnEntry(p, use.Parent(), depth+1)
		}
		if !first {
			held = flow.HeldByBoth(common, held)
		}
		if common, first = held, false; len(common) == 0 {
			return nil
		}
	}
	return common
}

// SoleGoroutine returns a go statement that every call of op descends from, or nil.
// A statement in a loop starts many goroutines, and does not count. Statements in
// different functions that all start one method, as a client and a server may, count as one.
func SoleGoroutine(o *object.Object, op *ssa.Function) *ssa.Go {
	start := soleStart(o.Package, op, 0)
	if start == nil || new(flow.Order).InLoop(start.Block()) {
		return nil
	}
	return start
}

func soleStart(p *object.Package, fn *ssa.Function, depth int) *ssa.Go {
	if depth > maxCallerDepth || !IsPrivate(p, fn) {
		return nil
	}
	var sole *ssa.Go
	for _, use := range p.Uses(fn) {
		if closure, ok := use.(*ssa.MakeClosure); ok && len(*closure.Referrers()) == 1 {
			use = (*closure.Referrers())[0]
		}
		start, ok := use.(*ssa.Go)
		if !ok {
			start = soleStart(p, use.Parent(), depth+1)
		}
		if start == nil || sole != nil && sole != start && (depth == 0 || !areAlternatives(sole, start, fn)) {
			return nil
		}
		sole = cmp.Or(sole, start)
	}
	return sole
}

// areAlternatives reports whether two statements each start the main loop of a new object.
func areAlternatives(a, b *ssa.Go, loop *ssa.Function) bool {
	isConstructor := func(start *ssa.Go) bool { return flow.Outermost(start.Parent()).Signature.Recv() == nil }
	return loop.Signature.Recv() != nil && flow.Outermost(a.Parent()) != flow.Outermost(b.Parent()) && isConstructor(a) && isConstructor(b) && !new(flow.Order).InLoop(b.Block())
}

// RetriedByCallers returns a call of op by the package's other code, if it makes them only in loops that the result ends.
func RetriedByCallers(o *object.Object, op *ssa.Function) (retried token.Pos) {
	for _, use := range o.Package.Uses(op) {
		if slices.Contains(o.Reach, use.Parent()) {
			continue
		}
		call, ok := use.(*ssa.Call)
		if order := new(flow.Order); !ok || !order.InLoop(call.Block()) || !order.EndsLoop(call) || !retriesAtOnce(call) {
			return token.NoPos
		}
		retried = call.Pos()
	}
	return retried
}

// retriesAtOnce reports whether the function of a call never yields or sleeps,
// as it would if it were waiting for room or for an item.
func retriesAtOnce(call *ssa.Call) bool {
	for instr := range flow.Instructions(call.Parent()) {
		if other, ok := instr.(*ssa.Call); ok && flow.Callee(other) != nil && slices.Contains([]string{"Gosched", "Sleep", "Wait"}, flow.Callee(other).Name()) {
			return false
		}
	}
	return true
}
