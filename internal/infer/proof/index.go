package proof

import (
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/program"
)

// An index says where a package's code, without its tests, names memory and functions.
type index struct {
	funcs   []*ssa.Function
	mention map[*types.Var][]mention
	// wholes holds the instructions that load, store or convert a struct or array as one.
	wholes  []ssa.Instruction
	uses    map[*ssa.Function][]ssa.Instruction
	invoked map[string]bool // the names of methods that are called through an interface
}

// A mention is an instruction that uses a field or package-level variable: its address, or a field's value.
type mention struct {
	value ssa.Value
	user  ssa.Instruction
}

func newIndex(prog *program.Program) *index {
	x := &index{mention: map[*types.Var][]mention{}, uses: map[*ssa.Function][]ssa.Instruction{}, invoked: map[string]bool{}}
	for _, fn := range append(prog.Functions(), prog.SSA.Func("init")) {
		if file := prog.Fset.File(fn.Pos()); file != nil && strings.HasSuffix(file.Name(), "_test.go") && !prog.Reported(fn.Pos()) {
			continue
		}
		x.funcs = append(x.funcs, fn)
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				x.add(prog, instr)
			}
		}
	}
	return x
}

func (x *index) add(prog *program.Program, instr ssa.Instruction) {
	field := func(v ssa.Value, owner types.Type, i int) {
		f := structOf(owner).Field(i).Origin()
		for _, user := range *v.Referrers() {
			x.mention[f] = append(x.mention[f], mention{v, user})
		}
	}
	var whole types.Type
	switch instr := instr.(type) {
	case *ssa.FieldAddr:
		field(instr, pointee(instr.X.Type()), instr.Field)
	case *ssa.Field:
		field(instr, instr.X.Type(), instr.Field)
	case *ssa.Store:
		whole = instr.Val.Type()
	case *ssa.UnOp:
		whole = pointee(instr.X.Type())
	case *ssa.ChangeType:
		x.wholes = append(x.wholes, instr)
	case ssa.CallInstruction:
		if call := instr.Common(); call.IsInvoke() {
			x.invoked[call.Method.Name()] = true
		} else if builtin, ok := call.Value.(*ssa.Builtin); ok && (builtin.Name() == "copy" || builtin.Name() == "clear") && isSlice(call.Args[0].Type()) {
			whole = stored(call.Args[0].Type())
		}
	}
	if whole != nil && structOf(element(whole)) != nil {
		x.wholes = append(x.wholes, instr)
	}
	var room [8]*ssa.Value
	for _, operand := range instr.Operands(room[:0]) {
		switch v := (*operand).(type) {
		case *ssa.Global:
			if variable, ok := v.Object().(*types.Var); ok {
				x.mention[variable] = append(x.mention[variable], mention{v, instr})
			}
		case *ssa.Function:
			fn := written(v)
			if method, ok := v.Object().(*types.Func); ok && fn.Pkg == nil { // a method value or a wrapper
				fn = prog.FuncValue(method.Origin())
			}
			x.uses[fn] = append(x.uses[fn], instr)
		}
	}
}
