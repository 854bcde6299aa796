package usage

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

func isMutex(t types.Type) bool {
	named := flow.NamedOf(t)
	return named != nil && (named.String() == "sync.Mutex" || named.String() == "sync.RWMutex")
}

// IsLocking reports whether a call takes a lock of package sync.
func IsLocking(call *ssa.Call) bool {
	callee := flow.Callee(call)
	return callee != nil && callee.Signature.Recv() != nil && isMutex(callee.Signature.Recv().Type()) && (callee.Name() == "Lock" || callee.Name() == "RLock")
}

// Synchronises reports whether op uses a channel or a type of package sync on the object's own
// behalf. What a public collaborator does inside its methods guards only that collaborator.
func Synchronises(o *object.Object, op *ssa.Function) bool {
	reach := []*ssa.Function{op}
	for i := 0; i < len(reach); i++ {
		for instr := range flow.Instructions(reach[i]) {
			switch instr := instr.(type) {
			case *ssa.Send, *ssa.Select:
				return true
			case *ssa.UnOp:
				if instr.Op == token.ARROW {
					return true
				}
			case ssa.CallInstruction:
				callee := flow.Callee(instr)
				if isSyncCall(instr) {
					return true
				}
				if callee != nil && callee.Pkg == op.Pkg && !slices.Contains(reach, callee) && !onCollaborator(o, instr) {
					reach = append(reach, callee)
				}
			}
		}
	}
	return false
}

func isSyncCall(call ssa.CallInstruction) bool {
	if builtin, ok := call.Common().Value.(*ssa.Builtin); ok {
		return builtin.Name() == "close"
	}
	var method types.Object = call.Common().Method
	if callee := flow.Callee(call); callee != nil {
		method = callee.Object()
	} else if !call.Common().IsInvoke() {
		return false
	}
	if method == nil || method.Pkg() == nil || method.Pkg().Path() != "sync" {
		return false
	}
	// A pool hands out memory; it orders nothing that is the object's.
	recv := call.Common().Signature().Recv()
	return recv == nil || flow.NamedOf(recv.Type()) == nil || flow.NamedOf(recv.Type()).Obj().Name() != "Pool"
}

// onCollaborator reports whether a call is of a method of another exported type, through a pointer that the object holds.
func onCollaborator(o *object.Object, call ssa.CallInstruction) bool {
	recv := call.Common().Signature().Recv()
	if recv == nil {
		return false
	}
	_, loaded := call.Common().Args[0].(*ssa.UnOp)
	host := flow.NamedOf(recv.Type())
	return loaded && host != nil && host.Origin() != o.Type && host.Obj().Exported()
}
