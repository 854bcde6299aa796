package extract

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// A survey says how the package under analysis uses functions, fields and
// variables. The latter go by where they are declared, which all instances share.
type survey struct {
	callers  callers
	selected map[token.Pos]bool
	swapped  map[token.Pos]bool // by a CAS
	changed  map[token.Pos]bool // other than in a value that the function has just made
}

// A callers lists the static calls in the package, by the declaration that they call.
type callers map[*types.Func][]ssa.Instruction

func (e *Extractor) survey() *survey {
	if e.surveyed == nil {
		e.surveyed = &survey{callers{}, map[token.Pos]bool{}, map[token.Pos]bool{}, map[token.Pos]bool{}}
		for _, fn := range e.prog.Functions() {
			for in := range instructions(fn) {
				e.surveyed.note(in)
			}
		}
	}
	return e.surveyed
}

func (s *survey) note(in ssa.Instruction) {
	switch in := in.(type) {
	case ssa.CallInstruction:
		if callee := in.Common().StaticCallee(); callee != nil {
			s.callers[declared(callee)] = append(s.callers[declared(callee)], in)
			if args := in.Common().Args; len(args) > 0 && strings.HasPrefix(callee.Name(), "CompareAndSwap") && wordOf(args[0]).IsValid() {
				s.swapped[wordOf(args[0])] = true
			}
		}
	case *ssa.Field:
		if fields, ok := in.X.Type().Underlying().(*types.Struct); ok {
			s.selected[fields.Field(in.Field).Pos()] = true
		}
	case *ssa.FieldAddr:
		s.selected[wordOf(in)] = true
	case *ssa.Store:
		if !isFresh(in.Addr) {
			s.noteOverwritten(in.Val.Type())
		}
	}
	for _, operand := range in.Operands(nil) {
		if word := wordOf(*operand); word.IsValid() && !onlyReads(in) && !isFresh(*operand) {
			s.changed[word] = true
		}
	}
}

func (s *survey) noteOverwritten(t types.Type) {
	if fields, ok := t.Underlying().(*types.Struct); ok {
		for field := range fields.Fields() {
			s.changed[field.Pos()] = true
			s.noteOverwritten(field.Type())
		}
	}
}

// onlyReads reports whether nothing is written through the address that in takes.
func onlyReads(in ssa.Instruction) bool {
	if field, ok := in.(*ssa.FieldAddr); ok {
		return !slices.ContainsFunc(*field.Referrers(), func(user ssa.Instruction) bool { return !onlyReads(user) })
	}
	_, loads := in.(*ssa.UnOp)
	return loads
}

// isFresh reports whether addr lies in a value that its function makes by a literal.
func isFresh(addr ssa.Value) bool {
	for {
		field, ok := addr.(*ssa.FieldAddr)
		if !ok {
			_, made := addr.(*ssa.Alloc)
			return made
		}
		addr = field.X
	}
}
