package usage

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

// OwnLock returns a mutex in the object itself that is held at every call of op. A harness can take it.
func (c *Callers) OwnLock(op *ssa.Function) (Guard, bool) {
	o := c.obj
	if o.Type == nil {
		return Guard{}, false
	}
	for _, g := range c.common(op) {
		if g.Kind == Lock && isMutexOf(o.Type, g) {
			return g, true
		}
	}
	return Guard{}, false
}

// isMutexOf reports whether a lock is a mutex within the memory of a host.
func isMutexOf(host *types.Named, lock Guard) bool {
	var t types.Type = host
	for i, name := range strings.Split(lock.Name, ".") {
		found, _, _ := types.LookupFieldOrMethod(t, true, host.Obj().Pkg(), name)
		field, ok := found.(*types.Var)
		if !ok || i == 0 && (field.Pos() != lock.Key || !object.HasField(host, field.Origin())) {
			return false
		}
		t = field.Type()
	}
	return isMutex(t)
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
