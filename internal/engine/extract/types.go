package extract

import (
	"go/constant"
	"go/token"
	"go/types"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/model"
)

const wordSize = 8

var (
	sizes = types.SizesFor("gc", "amd64")

	tInt     = types.Typ[types.Int]
	tUintptr = types.Typ[types.Uintptr]
	tPointer = types.Typ[types.UnsafePointer]
)

// typeOf returns the one model.Type of the types identical to t.
func (e *Extractor) typeOf(t types.Type) *model.Type {
	t = types.Default(types.Unalias(t))
	if known := e.types.At(t); known != nil {
		return known.(*model.Type)
	}
	m := &model.Type{ID: len(e.model.Types), Name: e.typeName(t), Kind: kindOf(t), Size: sizeOf(t)}
	m.Sample = e.cutting && t == library.Load().Package.Type("SampleByte").Type()
	e.types.Set(t, m)
	e.model.Types = append(e.model.Types, m)
	e.goTypes = append(e.goTypes, t)

	switch u := t.Underlying().(type) {
	case *types.Basic:
		if isComplex(u) {
			part := e.typeOf(complexPart(u))
			m.Fields = []model.Field{{Name: "real", Type: part}, {Name: "imag", Offset: part.Size, Type: part}}
		}
		m.Constants = enumeration(t)
	case *types.Array:
		m.Len, m.Elem = u.Len(), e.typeOf(u.Elem())
	case *types.Struct:
		for i, offset := range offsets(u) {
			m.Fields = append(m.Fields, model.Field{Name: u.Field(i).Name(), Offset: offset, Type: e.typeOf(u.Field(i).Type())})
		}
	case interface{ Elem() types.Type }:
		m.Elem = e.typeOf(u.Elem())
	}
	return m
}

func (e *Extractor) typeName(t types.Type) string { return types.TypeString(t, e.qualifier) }

func (e *Extractor) qualifier(pkg *types.Package) string {
	switch pkg.Path() {
	case e.prog.Types.Path():
		return ""
	case library.Path:
		return "runtime"
	}
	return pkg.Name()
}

// enumeration returns the names of the constants of a named integer type.
func enumeration(t types.Type) map[int64]string {
	named, ok := t.(*types.Named)
	if !ok || !hasInfo(t, types.IsInteger) || named.Obj().Pkg() == nil || named.Obj().Pkg().Path() == "time" {
		return nil
	}
	var names map[int64]string
	scope := named.Obj().Pkg().Scope()
	for _, name := range scope.Names() {
		c, ok := scope.Lookup(name).(*types.Const)
		if !ok || c.Type() != t {
			continue
		}
		if v, exact := constant.Int64Val(c.Val()); exact && names[v] == "" {
			if names == nil {
				names = map[int64]string{}
			}
			names[v] = name
		}
	}
	return names
}

var basicKinds = map[types.BasicKind]model.Kind{
	types.Bool: model.Bool, types.String: model.String,
	types.Int: model.Int64, types.Int64: model.Int64, types.Int32: model.Int32,
	types.Int16: model.Int16, types.Int8: model.Int8,
	types.Uint: model.Uint64, types.Uintptr: model.Uint64, types.Uint64: model.Uint64,
	types.Uint32: model.Uint32, types.Uint16: model.Uint16, types.Uint8: model.Uint8,
	types.Float32: model.Float32, types.Float64: model.Float64,
	types.Complex64: model.Struct, types.Complex128: model.Struct,
	types.UnsafePointer: model.Pointer, types.UntypedNil: model.Pointer,
}

func kindOf(t types.Type) model.Kind {
	switch u := types.Default(t).Underlying().(type) {
	case *types.Basic:
		return basicKinds[u.Kind()]
	case *types.Pointer:
		return model.Pointer
	case *types.Signature:
		return model.Function
	case *types.Map:
		return model.Map
	case *types.Chan:
		return model.Chan
	case *types.Slice:
		return model.Slice
	case *types.Interface:
		return model.Interface
	case *types.Array:
		return model.Array
	}
	return model.Struct
}

func sizeOf(t types.Type) int64 {
	if t == types.Typ[types.UntypedNil] {
		return wordSize
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		return layoutOf(s).size
	}
	return sizes.Sizeof(types.Default(t))
}

// words returns the number of registers that a value or tuple fills.
func words(t types.Type) int {
	tuple, ok := t.(*types.Tuple)
	if !ok {
		if t == types.Typ[types.Invalid] { // an unused part of a range's tuple
			return 0
		}
		return int((sizeOf(t) + wordSize - 1) / wordSize)
	}
	return tupleOffset(tuple, tuple.Len())
}

// tupleOffset returns the number of registers before element i.
func tupleOffset(t *types.Tuple, i int) (n int) {
	for j := range i {
		n += words(t.At(j).Type())
	}
	return n
}

func paramWords(sig *types.Signature) int {
	n := words(sig.Params())
	if sig.Recv() != nil {
		n += words(sig.Recv().Type())
	}
	return n
}

func offsets(s *types.Struct) []int64 { return layoutOf(s).offsets }

func fieldOffset(t types.Type, i int) int64 { return offsets(t.Underlying().(*types.Struct))[i] }

func newField(name string, t types.Type) *types.Var {
	return types.NewField(token.NoPos, nil, name, t, false)
}

// elem returns the element type of a pointer, slice, array, channel or map.
func elem(t types.Type) types.Type {
	return t.Underlying().(interface{ Elem() types.Type }).Elem()
}

func arrayLen(t types.Type) int64 { return t.Underlying().(*types.Array).Len() }

func hasInfo(t types.Type, info types.BasicInfo) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&info != 0
}

func isComplex(t types.Type) bool { return hasInfo(t, types.IsComplex) }

func complexPart(t types.Type) types.Type {
	if sizeOf(t) == wordSize {
		return types.Typ[types.Float32]
	}
	return types.Typ[types.Float64]
}
