package proof

import (
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

func (r *run) value(p *path, v ssa.Value) *term {
	switch v := v.(type) {
	case nil:
		return r.apply("absent")
	case *ssa.Const:
		if _, generic := types.Unalias(v.Type()).(*types.TypeParam); generic && v.Value != nil {
			return r.typed(p, "convert", v.Type(), r.constant(v.Value))
		}
		return r.constant(v.Value)
	case *ssa.Global:
		return r.intern(head{form: global, node: v})
	case *ssa.Function:
		return r.intern(head{form: closure, node: v})
	}
	if t, ok := p.registers.get(v); ok {
		return t
	}
	return r.refuse(p, "it uses a value that is not understood")
}

func (r *run) values(p *path, vs []ssa.Value) []*term {
	list := make([]*term, len(vs))
	for i, v := range vs {
		list[i] = r.value(p, v)
	}
	return list
}

// pointer returns the value of v, which must not be nil.
func (r *run) pointer(p *path, v ssa.Value) *term {
	t := r.value(p, v)
	r.require(p, r.not(r.same(t, r.zero)))
	return t
}

// key returns the value of v as the key of a map.
func (r *run) key(p *path, v ssa.Value) *term {
	t := r.seal(p, r.value(p, v))
	if mayHoldInterface(v.Type()) {
		r.require(p, r.apply("hashable", t))
	}
	return t
}

// typed applies an operation that depends on a type. A type parameter may stand
// for another type in each call of its function.
func (r *run) typed(p *path, name string, t types.Type, args ...*term) *term {
	if isGeneric(t) {
		args = append(args, p.context)
	}
	return r.intern(head{form: apply, name: name, typ: t}, args...)
}

func (r *run) fieldAddr(x *term, owner types.Type, i int) *term {
	field := structOf(owner).Field(i).Origin()
	if named, ok := types.Unalias(owner).(*types.Named); ok && field.Pkg() == r.prog.Types {
		owner = named.Origin() // each method has type parameters of its own
	}
	return r.intern(head{form: fieldAddr, field: field, n: i, typ: owner}, x)
}

// evaluate runs an instruction that has a value and is no call.
func (r *run) evaluate(p *path, v ssa.Value) *term {
	switch v := v.(type) {
	case *ssa.Alloc:
		return r.allocate(p, pointee(v.Type()), r.zero)
	case *ssa.MakeMap:
		return r.allocate(p, v.Type(), r.zero)
	case *ssa.MakeSlice:
		bounds := r.apply("make", r.value(p, v.Len), r.value(p, v.Cap))
		r.require(p, r.apply("valid", bounds))
		return r.window(r.allocate(p, v.Type(), r.zero), bounds)
	case *ssa.MakeClosure:
		return r.intern(head{form: closure, node: v.Fn.(*ssa.Function)}, r.values(p, v.Bindings)...)
	case *ssa.MakeInterface:
		return r.box(p, r.value(p, v.X), v.X.Type())
	case *ssa.ChangeInterface:
		return r.value(p, v.X)
	case *ssa.ChangeType:
		return r.changeType(p, v)
	case *ssa.Convert:
		return r.convert(p, r.value(p, v.X), v.X.Type(), v.Type())
	case *ssa.MultiConvert:
		return r.convert(p, r.value(p, v.X), v.X.Type(), v.Type())
	case *ssa.TypeAssert:
		return r.assert(p, v)
	case *ssa.Extract:
		return r.part(r.value(p, v.Tuple), v.Index)
	case *ssa.Field:
		return r.part(r.value(p, v.X), v.Field)
	case *ssa.FieldAddr:
		return r.fieldAddr(r.pointer(p, v.X), pointee(v.X.Type()), v.Field)
	case *ssa.IndexAddr:
		x, i := r.indexed(p, v.X, v.Index)
		return r.intern(head{form: indexAddr, typ: pointee(v.Type())}, x, i)
	case *ssa.Index:
		if core(v.X.Type()) == nil {
			break
		}
		x, i := r.indexed(p, v.X, v.Index)
		return r.apply("index", x, i)
	case *ssa.Lookup:
		found := r.apply("lookup", r.contents(p, r.value(p, v.X), v.X.Type()), r.key(p, v.Index))
		if v.CommaOk {
			return found
		}
		return r.part(found, 0)
	case *ssa.Slice:
		return r.slice(p, v)
	case *ssa.Range:
		return r.allocate(p, types.Typ[types.Int], r.zero)
	case *ssa.Next:
		// The iterator's name stands for the order, which a call that runs alone may choose too.
		over, iterator := v.Iter.(*ssa.Range).X, r.value(p, v.Iter)
		position := r.apply("next", r.read(p, iterator), iterator, r.contents(p, r.value(p, over), over.Type()))
		r.write(p, iterator, position)
		return position
	case *ssa.UnOp:
		return r.unary(p, v)
	case *ssa.BinOp:
		return r.binary(p, v)
	}
	return r.refuse(p, "it has an expression that is not understood")
}

func (r *run) window(x, bounds *term) *term { return r.intern(head{form: window}, x, bounds) }

// bounds returns what decides the length and capacity of a slice or string.
func bounds(x *term) *term {
	if x.form == window {
		return x.args[1]
	}
	return x
}

func (r *run) indexed(p *path, operand, index ssa.Value) (x, i *term) {
	x, i = r.value(p, operand), r.value(p, index)
	t, length := operand.Type(), r.apply("len", bounds(x))
	if target := pointee(t); target != nil {
		t = target
		r.pointer(p, operand)
	}
	if array, ok := core(t).(*types.Array); ok {
		if length = r.integer(int(array.Len())); i.isConstant() && r.less(i, length, index.Type()) == r.true && !r.negative(i) {
			return x, i
		}
	}
	r.require(p, r.apply("within", i, length))
	return x, i
}

func (r *run) negative(x *term) bool { return r.less(x, r.zero, types.Typ[types.Int]) == r.true }

func (r *run) slice(p *path, v *ssa.Slice) *term {
	x := r.value(p, v.X)
	whole := bounds(x)
	if target := pointee(v.X.Type()); target != nil {
		r.pointer(p, v.X)
		whole = r.apply("array", r.integer(int(core(target).(*types.Array).Len())))
	} else if core(v.X.Type()) == nil {
		return r.refuse(p, "it slices a value whose type is a parameter")
	}
	if v.Low != nil || v.High != nil {
		whole = r.apply("slice", whole, r.value(p, v.Low), r.value(p, v.High), r.value(p, v.Max))
		r.require(p, r.apply("valid", whole))
	}
	if flow.HasInfo(v.Type(), types.IsString) {
		return whole
	}
	if x.form == window {
		x = x.args[0]
	}
	return r.window(x, whole)
}

func (r *run) unary(p *path, v *ssa.UnOp) *term {
	switch v.Op {
	case token.MUL:
		return r.load(p, r.pointer(p, v.X), v.Type())
	case token.ARROW:
		return r.refuse(p, "it uses a channel")
	case token.NOT:
		return r.not(r.value(p, v.X))
	}
	return r.typed(p, "unary"+v.Op.String(), v.Type(), r.value(p, v.X))
}

func (r *run) binary(p *path, v *ssa.BinOp) *term {
	x, y, t := r.value(p, v.X), r.value(p, v.Y), v.X.Type()
	integers := flow.HasInfo(t, types.IsInteger)
	switch v.Op {
	case token.EQL:
		return r.compare(p, x, y, t)
	case token.NEQ:
		return r.not(r.compare(p, x, y, t))
	case token.GTR, token.LEQ, token.LSS, token.GEQ:
		if !integers {
			break
		}
		if v.Op == token.GTR || v.Op == token.LEQ {
			x, y = y, x
		}
		if v.Op == token.LEQ || v.Op == token.GEQ {
			return r.not(r.less(x, y, t))
		}
		return r.less(x, y, t)
	case token.QUO, token.REM:
		if !flow.HasInfo(t, types.IsFloat|types.IsComplex) {
			r.require(p, r.not(r.same(y, r.zero)))
		}
	case token.SHL, token.SHR:
		if !flow.HasInfo(v.Y.Type(), types.IsUnsigned) {
			r.require(p, r.not(r.less(y, r.zero, v.Y.Type())))
		}
	}
	if flow.HasInfo(t, types.IsNumeric) {
		t = t.Underlying()
	}
	return r.typed(p, v.Op.String(), t, x, y)
}

// compare returns x == y. Floats are not the same just because they are equal, nor equal to themselves.
func (r *run) compare(p *path, x, y *term, t types.Type) *term {
	_, generic := types.Unalias(t).(*types.TypeParam)
	switch t.Underlying().(type) {
	case *types.Pointer, *types.Chan, *types.Slice, *types.Map, *types.Signature:
		return r.same(x, y)
	case *types.Basic:
		if !flow.HasInfo(t, types.IsFloat|types.IsComplex) {
			return r.equal(x, y, t)
		}
	case *types.Interface:
		if !generic && (x == r.zero || y == r.zero) {
			return r.same(x, y)
		}
	}
	equal := r.typed(p, "==", t, x, y)
	if mayHoldInterface(t) {
		r.require(p, r.apply("comparable", equal))
	}
	return equal
}

func (r *run) changeType(p *path, v *ssa.ChangeType) *term {
	x, from, to := r.value(p, v.X), v.X.Type(), v.Type()
	_, fromParameter := types.Unalias(from).(*types.TypeParam)
	_, toParameter := types.Unalias(to).(*types.TypeParam)
	switch {
	case fromParameter && !toParameter && types.IsInterface(to) && p.fn.Synthetic == "":
		return r.box(p, x, from)
	case renamesFields(from, to):
		return r.refuse(p, "it converts between struct types")
	}
	return x
}

func (r *run) box(p *path, x *term, t types.Type) *term {
	if isGeneric(t) {
		r.boxed = append(r.boxed, boxedType{typ: t})
		return r.typed(p, "box", t, r.seal(p, x))
	}
	return r.intern(head{form: box, typ: t}, x)
}

func (r *run) assert(p *path, v *ssa.TypeAssert) *term {
	x, to := r.value(p, v.X), v.AssertedType
	value, ok := r.zero, r.zero
	switch {
	case x == r.zero:
	case x.form != box || isGeneric(to):
		r.boxed = append(r.boxed, boxedType{to, x.name == interfaceWord})
		if x.form != symbol || types.IsInterface(to) {
			x = r.seal(p, x)
		}
		value, ok = r.typed(p, "unbox", to, x), r.typed(p, "holds", to, x)
	case types.IsInterface(to):
		if types.AssignableTo(x.typ, to) {
			value, ok = x, r.true
		}
	case types.Identical(x.typ, to):
		value, ok = x.args[0], r.true
	}
	if v.CommaOk {
		return r.record(value, ok)
	}
	r.require(p, ok)
	return value
}

func (r *run) convert(p *path, x *term, from, to types.Type) *term {
	switch {
	case isUnsafePointer(to) && (pointee(from) != nil || isUnsafePointer(from)):
		return x
	case isUnsafePointer(from) && pointee(to) != nil && r.keepsType(x, pointee(to)):
		return x
	case isUnsafePointer(from) || isUnsafePointer(to):
		return r.refuse(p, "it reinterprets memory through unsafe.Pointer")
	case isScalar(from) && isScalar(to):
		return r.typed(p, "convert", to, r.typed(p, "from", from, x))
	case isSlice(from) && flow.HasInfo(to, types.IsString):
		return r.typed(p, "string", from, r.contents(p, x, from))
	case flow.HasInfo(from, types.IsString) && isSlice(to):
		content := r.typed(p, "elements", to, x)
		return r.window(r.allocate(p, to, content), content)
	}
	return r.refuse(p, "it has a conversion that is not understood")
}

// keepsType reports whether the memory at x may be used as a t.
func (r *run) keepsType(x *term, t types.Type) bool {
	var actual types.Type
	switch x.form {
	case local, indexAddr:
		actual = x.typ
	case fieldAddr:
		actual = x.field.Type()
	case receiver, parameter:
		actual = pointee(x.typ)
	case global:
		actual = pointee(x.node.(*ssa.Global).Type())
	default:
		return true // it came from memory as an unsafe.Pointer, which has no type to keep
	}
	isPointer := func(t types.Type) bool { return pointee(t) != nil || isUnsafePointer(t) }
	switch {
	case actual == nil:
		return true
	case flow.HasInfo(actual, types.IsFloat) && flow.HasInfo(t, types.IsUnsigned) && x.base().form != local:
		return r.prog.Sizes.Sizeof(actual) == r.prog.Sizes.Sizeof(t)
	}
	return isPointer(actual) && isPointer(t) || core(actual) != nil && core(t) != nil && alike(actual, t) && !renamesFields(actual, t)
}
