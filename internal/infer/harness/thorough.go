package harness

import (
	"cmp"
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// An effort says how far a plan goes to make the object whole. More makes for larger states.
type effort uint8

const (
	plainly       effort = iota
	thoroughly           // it also sets, however deep, whatever the code relies on
	byLiterals           // and gives that to collaborators too, whose constructors may fail, and whether or not the code tests for nil
	byConstructor        // it is thorough, and runs a constructor however much that does
)

// makersOfParts returns the constructors that a thorough plan may call for the object's fields, and for theirs.
func makersOfParts(obj *object.Object) (makers []*ssa.Function) {
	if obj.Type == nil {
		return nil
	}
	parts := []*types.Named{obj.Type}
	for i := 0; i < len(parts) && i < maxSetup; i++ {
		for _, field := range fieldsOf(parts[i]) {
			if t := flow.NamedOf(field.Type()); t != nil && t.Obj().Pkg() == obj.Type.Obj().Pkg() && !slices.Contains(parts, t.Origin()) {
				parts, makers = append(parts, t.Origin()), append(makers, obj.Package.Constructors(t)...)
			}
		}
	}
	return slices.DeleteFunc(makers, func(fn *ssa.Function) bool {
		return slices.Contains(obj.Package.Constructors(obj.Type), fn) || obj.Package.Effects(fn).Has(object.Heavy|object.Spawns)
	})
}

// assignments holds what the package stores in each field, plainly or atomically.
type assignments struct {
	ever  map[*types.Var][]ssa.Value
	added map[*types.Var]ssa.Value   // atomically
	birth map[*types.Var][]ssa.Value // in a value that the same function has just made
}

func (s *scope) assignments() *assignments {
	if s.assigned != nil {
		return s.assigned
	}
	s.assigned = &assignments{map[*types.Var][]ssa.Value{}, map[*types.Var]ssa.Value{}, map[*types.Var][]ssa.Value{}}
	for _, fn := range s.pkg.Reach(s.pkg.Funcs...) {
		for instr := range flow.Instructions(fn) {
			switch instr := instr.(type) {
			case *ssa.Store:
				s.assigned.add(instr.Addr, instr.Val)
			case *ssa.Call:
				if op, ok := atomics.Direct(instr); ok && op.Kind == atomics.Store {
					s.assigned.add(op.Addr, op.New)
				} else if ok && op.Kind == atomics.Add {
					s.assigned.added[placeAt(op.Addr)] = op.New
				}
			}
		}
	}
	return s.assigned
}

func (a *assignments) add(addr, v ssa.Value) {
	if field := placeAt(addr); field != nil && !flow.IsZero(v) {
		a.ever[field] = append(a.ever[field], v)
		if _, base := flow.SelectorAt(addr); flow.IsLocal(base) {
			a.birth[field] = append(a.birth[field], v)
		}
	}
}

// isReliedOn reports whether a thorough plan sets a field, although a plain one may not: the running code
// reads it, and either the package's own literals set it or the code takes for granted that something has.
func (p *planner) isReliedOn(field *types.Var) bool {
	return p.effort > plainly && p.isSettable(field) && p.memos.relied.get(field, func() bool {
		t, origin := field.Type(), field.Origin()
		if _, isStruct := t.Underlying().(*types.Struct); isStruct {
			return !isNamed(t, "time") && slices.ContainsFunc(fieldsOf(t), func(inner *types.Var) bool {
				return p.isSettable(inner) && p.isConfiguration(inner) || p.atomicContent(inner) != nil || p.isCountedElsewhere(inner)
			})
		}
		switch {
		case p.isCountedElsewhere(field), p.marksMade(field):
			return true
		case !p.code().readsWhileRunning(field) || isError(t) || isAny(t):
			return false
		case isSlice(t):
			return slices.ContainsFunc(p.code().assignments().birth[origin], func(v ssa.Value) bool {
				made, ok := v.(*ssa.MakeSlice)
				return ok && !flow.IsZero(made.Len)
			})
		case isKind(t, types.UnsafePointer):
			return p.pointeeOf(field) != nil
		case isNilable(t):
			return !p.isObject(t) && p.isTakenForGranted(origin)
		case isBool(t) && !p.isWritten(field):
			return p.code().opensSwap(p.code().usesOfField(field))
		}
		_, fixed := p.firstValue(field)
		return fixed
	})
}

// marksMade reports whether a private flag is set only as its struct is made, and code gives up without it.
func (p *planner) marksMade(field *types.Var) bool {
	stores := p.code().assignments()
	born := stores.birth[field.Origin()]
	return isBool(field.Type()) && !field.Exported() && p.code().reads(field) && len(born) > 0 && len(born) == len(stores.ever[field.Origin()]) && all(slices.Values(born), isConstant) &&
		slices.ContainsFunc(p.code().usesOfField(field).branches, func(branch *ssa.If) bool { return len(branch.Block().Succs[1].Succs) == 0 })
}

// isCountedElsewhere reports whether operations only read a count that other code raises. At zero it may give them nothing to do.
func (p *planner) isCountedElsewhere(field *types.Var) bool {
	return p.code().assignments().added[field.Origin()] != nil && p.isAtomic(field) && !p.isWritten(field)
}

func (p *planner) isTakenForGranted(field *types.Var) bool {
	stores := p.code().assignments()
	untested := !p.code().usesOfField(field).testsNil()
	return len(stores.birth[field]) > 0 || field.Exported() && untested || len(stores.ever[field]) > 0 && (untested || p.effort == byLiterals && !p.isAtomic(field))
}

// firstValue returns the constant with which the package's literals start a field that operations change, or a flag.
func (p *planner) firstValue(field *types.Var) (value, bool) {
	born := p.code().assignments().birth[field.Origin()]
	if p.effort == plainly || len(born) == 0 || !p.isWritten(field) && !p.marksMade(field) || !all(slices.Values(born), isConstant) {
		return value{}, false
	}
	return p.named(born[0], field.Type())
}

// pointeeOf returns the type of the pointer with which the package's literals start an unsafe.Pointer, or nil.
func (p *planner) pointeeOf(field *types.Var) types.Type {
	for _, v := range p.code().assignments().birth[field.Origin()] {
		if converted, ok := v.(*ssa.Convert); ok && isKind(v.Type(), types.UnsafePointer) && isPointer(converted.X.Type()) && !isGeneric(converted.X.Type()) && !p.isObject(converted.X.Type()) {
			return converted.X.Type()
		}
	}
	return nil
}

// opensSwap reports whether some CAS is made only if a flag is set.
func (s *scope) opensSwap(u *uses) bool {
	return slices.ContainsFunc(u.branches, func(branch *ssa.If) bool {
		other := sideOfBranch(branch, false)
		return s.running[branch.Parent()] && slices.ContainsFunc(sideOfBranch(branch, true), func(block *ssa.BasicBlock) bool {
			return !slices.Contains(other, block) && slices.ContainsFunc(block.Instrs, func(instr ssa.Instruction) bool {
				call, ok := instr.(*ssa.Call)
				return ok && s.pkg.Makes(call, atomics.CAS)
			})
		})
	})
}

// atomicContent returns the type of what an atomic.Pointer or atomic.Value is taken to hold already, or nil.
func (p *planner) atomicContent(field *types.Var) types.Type {
	t, stored := field.Type(), p.code().assignments().ever[field.Origin()]
	if !isNamed(t, "sync/atomic", "Pointer", "Value") || !p.src.sees(field) || !p.code().readsWhileRunning(field) || len(stored) == 0 || !p.isTakenForGranted(field.Origin()) {
		return nil
	}
	var content types.Type
	switch v := stored[0].(type) {
	case *ssa.MakeInterface:
		content = v.X.Type()
	case *ssa.ChangeInterface:
		content = v.X.Type()
	}
	content = cmp.Or(p.code().usesOfField(field).demanded, content)
	if args := flow.NamedOf(t).TypeArgs(); args.Len() == 1 {
		content = types.NewPointer(args.At(0))
	}
	if content == nil || isGeneric(content) || p.isObject(content) || !p.src.canName(content) {
		return nil
	}
	return content
}

// withAtomics follows a literal of t with stores to the words that no literal can set.
func (p *planner) withAtomics(literal value, t types.Type, r recipe, depth int) value {
	if p.effort == plainly {
		return literal
	}
	v, stores := p.src.local("v"), ""
	for _, field := range fieldsOf(t) {
		content, ok := value{}, false
		if held := p.atomicContent(field); held != nil {
			content, ok = p.setting(slot{name: field.Name(), typ: held, uses: &uses{}}, r, "1", depth+1)
			content.code = p.src.convert(held, content.code)
		} else if isNamed(field.Type(), "sync/atomic") && p.src.sees(field) && (p.code().readsWhileRunning(field) || p.isAtomic(field)) {
			content, ok = p.firstNumber(field, r)
		}
		if ok {
			stores += fmt.Sprintf("%s.%s.Store(%s)\n", v, field.Name(), content.code)
		}
	}
	if stores != "" {
		literal.code = fmt.Sprintf("*func() *%s {\n%s := &%s\n%sreturn %[2]s\n}()", p.src.typeName(t), v, literal.code, stores)
	}
	return literal
}

// firstNumber returns what a typed atomic number starts with, if that is not zero: the package's own constant, or a setting.
func (p *planner) firstNumber(field *types.Var, r recipe) (value, bool) {
	stores := p.code().assignments()
	born, ever := stores.birth[field.Origin()], stores.ever[field.Origin()]
	switch {
	case len(born) > 0 && all(slices.Values(born), isConstant):
		return p.named(born[0], born[0].Type())
	case p.isCountedElsewhere(field):
		return plain("1"), true
	case len(ever) > 0 && isInteger(ever[0].Type()) && !p.isWritten(field) && !slices.ContainsFunc(ever, isConstant):
		return p.setting(slot{name: field.Name(), typ: ever[0].Type(), uses: p.code().usesOfField(field)}, r, "1", 0)
	}
	return value{}, false
}

// sole returns the one collaborator of a struct type that every field of its type points to, unless a struct has several.
// A package's large structs point to each other, so a literal for each field would have no end.
func (p *planner) sole(t *types.Named, s slot, r recipe) value {
	key := p.src.typeName(t)
	if p.typ != nil && len(slices.DeleteFunc(fieldsOf(p.typ), func(field *types.Var) bool { return !types.Identical(field.Type(), s.typ) })) > 1 {
		key += " " + s.name
	}
	field, ok := p.src.soles[key]
	if !ok {
		field = p.src.field("sole"+strconv.Itoa(len(p.src.soles)), "*"+p.src.typeName(t))
		p.src.soles[key] = field
		p.src.setup = slices.Insert(p.src.setup, 0, field+" = new("+p.src.typeName(t)+")")
		made := p.structSetting(t, r, 1, func(field *types.Var) bool {
			return p.isConfiguration(field) || !p.code().readsWhileRunning(field) && p.isWorthSetting(field)
		})
		p.src.setup = append(p.src.setup, "*"+field+" = "+made.code)
		for _, back := range fieldsOf(t) {
			if p.typ != nil && types.Identical(back.Type(), types.NewPointer(p.typ)) && p.isSettable(back) && p.code().readsWhileRunning(back) {
				p.src.finish = append(p.src.finish, field+"."+back.Name()+" = "+p.src.state()+".obj")
			}
		}
	}
	return value{code: field, text: cmp.Or(strings.TrimPrefix(s.name, "_"), t.Obj().Name())}
}
