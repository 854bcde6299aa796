package subject

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/extract"
	"github.com/casvet/casvet/internal/engine/refine"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// clients returns the object's client functions, with the writes that they show.
func (s *Subject) clients(extractor *extract.Extractor) []refine.Client {
	methods := map[token.Pos]bool{}
	for _, fn := range slices.Concat(s.object.Ops, s.object.Beside) {
		methods[fn.Pos()] = true
	}
	var clients []refine.Client
	for _, c := range s.plan.Clients {
		fn := s.prog.SSA.Func(c.Name)
		client := refine.Client{Func: extractor.Func(fn), Methods: methods, Writes: map[token.Pos]string{}}
		for _, own := range s.object.Package.Reach(fn) {
			if !slices.Contains(s.object.Reach, own) {
				noteWrites(own, client.Writes)
			}
		}
		clients = append(clients, client)
	}
	return clients
}

// noteWrites adds the writes of fn to package variables and to those that closures share.
func noteWrites(fn *ssa.Function, writes map[token.Pos]string) {
	for instr := range flow.Instructions(fn) {
		var addr, value ssa.Value
		switch instr := instr.(type) {
		case *ssa.Store:
			addr, value = instr.Addr, instr.Val
		case ssa.CallInstruction:
			if op, ok := atomics.Direct(instr); ok && op.Kind != atomics.Load {
				addr, value = op.Addr, op.New
			}
		}
		if value == nil || !instr.Pos().IsValid() {
			continue
		}
		if _, plain := value.Type().Underlying().(*types.Basic); plain || types.IsInterface(value.Type()) {
			if name := sharedVariable(addr); name != "" {
				writes[instr.Pos()] = name
			}
		}
	}
}

// sharedVariable names the shared variable, or part of one, at addr. It returns "" for a local.
func sharedVariable(addr ssa.Value) string {
	part := func(of ssa.Value, suffix string) string {
		if name := sharedVariable(of); name != "" {
			return name + suffix
		}
		return ""
	}
	switch addr := addr.(type) {
	case *ssa.Global, *ssa.FreeVar:
		return addr.Name()
	case *ssa.Alloc:
		if slices.ContainsFunc(*addr.Referrers(), func(use ssa.Instruction) bool { _, ok := use.(*ssa.MakeClosure); return ok }) {
			return addr.Comment
		}
	case *ssa.FieldAddr:
		if field := variableAt(addr); field != nil {
			return part(addr.X, "."+field.Name())
		}
	case *ssa.IndexAddr:
		if index, ok := addr.Index.(*ssa.Const); ok {
			return part(addr.X, "["+index.Value.String()+"]")
		}
		return part(addr.X, "[…]")
	case *ssa.UnOp:
		return part(addr.X, "")
	}
	return ""
}
