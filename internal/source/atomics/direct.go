// Package atomics recognises atomic operations in SSA, whether they are written
// directly or through wrappers, and names the words that they act on.
package atomics

import (
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A Kind is the sort of an atomic operation.
type Kind uint8

// The kinds.
const (
	Load Kind = iota + 1
	Store
	Swap
	Add
	And
	Or
	CAS
)

// kindNames holds the prefix that sync/atomic gives each kind's functions and methods.
var kindNames = [...]string{
	Load: "Load", Store: "Store", Swap: "Swap", Add: "Add", And: "And", Or: "Or", CAS: "CompareAndSwap",
}

// String returns the kind as reports write it: "load", "cas".
func (k Kind) String() string {
	if k == CAS {
		return "cas"
	}
	return strings.ToLower(kindNames[k])
}

// An Op is a call that is one atomic operation.
type Op struct {
	Kind Kind
	Call ssa.CallInstruction
	Addr ssa.Value // the word: the receiver, or the first argument
	Old  ssa.Value // what a CAS expects; otherwise nil
	New  ssa.Value // the value written, or the operand of Add, And and Or; nil for Load
}

// Direct reports whether call is to a function or method of sync/atomic.
func Direct(call ssa.CallInstruction) (Op, bool) {
	common := call.Common()
	kind := KindOf(common.StaticCallee())
	if kind == 0 {
		return Op{}, false
	}
	args := common.Args
	if bound, ok := common.Value.(*ssa.MakeClosure); ok {
		args = append(bound.Bindings[:1:1], args...)
	}
	op := Op{Kind: kind, Call: call, Addr: args[0]}
	switch kind {
	case Load:
	case CAS:
		op.Old, op.New = args[1], args[2]
	default:
		op.New = args[1]
	}
	return op, true
}

// KindOf returns the operation that fn performs if it belongs to sync/atomic, or else 0.
func KindOf(fn *ssa.Function) Kind {
	if fn == nil {
		return 0
	}
	obj, ok := fn.Object().(*types.Func)
	if !ok || obj.Pkg() == nil || obj.Pkg().Path() != "sync/atomic" || promoted(fn) {
		return 0
	}
	for kind := Load; kind <= CAS; kind++ {
		if strings.HasPrefix(obj.Name(), kindNames[kind]) {
			return kind
		}
	}
	return 0
}

// promoted reports whether fn is a wrapper that takes the struct in which the word is embedded.
func promoted(fn *ssa.Function) bool {
	if fn.Synthetic == "" || len(fn.Params) == 0 || len(fn.FreeVars) > 0 {
		return false
	}
	isMethod := fn.Object().(*types.Func).Signature().Recv() != nil
	ptr, ok := fn.Params[0].Type().Underlying().(*types.Pointer)
	return isMethod && !(ok && IsTyped(ptr.Elem()))
}

// IsTyped reports whether t is one of the types of sync/atomic.
func IsTyped(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "sync/atomic"
}
