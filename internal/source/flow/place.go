package flow

import (
	"fmt"
	"go/token"
	"go/types"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// A Place is a piece of memory, as one body reaches it. Equal places are the
// same memory, provided that the variables on the way have not changed.
type Place struct {
	Root Value
	path string // "/" and then a field, an [index], or "*" for a pointer that is loaded and followed
}

// Inside reports whether the place is part of the very memory that Root points to.
func (p Place) Inside() bool { return !strings.Contains(p.path, "/*") }

// Whole reports whether the place is all that Root points to.
func (p Place) Whole() bool { return p.path == "" }

// overlaps reports whether one of the places contains the other.
func (p Place) overlaps(q Place) bool {
	if len(p.path) > len(q.path) {
		p, q = q, p
	}
	rest, ok := strings.CutPrefix(q.path, p.path)
	return ok && (rest == "" || rest[0] == '/') && p.Root == q.Root && !strings.Contains(rest, "*")
}

// Holds reports whether p contains the pointer, map or slice through which q is reached.
func (p Place) Holds(q Place) bool {
	holder, _, indirect := strings.Cut(q.path, "/*")
	return indirect && p.overlaps(Place{q.Root, holder})
}

// Private reports whether the place is in memory that this body allocates.
func (p Place) Private() bool { return p.Root.IsFresh() && p.Inside() }

// Place returns the memory that the pointer, slice or map v refers to.
func (v Value) Place() Place {
	if v.Frame == nil {
		return Place{Root: v}
	}
	places := v.Frame.Body.places
	p, ok := places[v]
	if !ok {
		p = v.place(maxHops)
		places[v] = p
	}
	return p
}

func (v Value) place(hops int) Place {
	outer, part := v.container()
	if outer.Value == nil || hops == 0 {
		return Place{Root: v}
	}
	p := outer.place(hops - 1)
	if index, ok := v.Value.(*ssa.IndexAddr); ok {
		part = "/[" + v.Frame.Value(index.Index).key(3) + "]"
	}
	p.path += part
	return p
}

// container returns the value from which the address v is selected or loaded, and the step between.
func (v Value) container() (Value, string) {
	switch x := v.Value.(type) {
	case *ssa.FieldAddr:
		return v.Frame.Value(x.X), "/" + strconv.Itoa(x.Field)
	case *ssa.Field:
		return v.Frame.Value(x.X), "/" + strconv.Itoa(x.Field) + "/*"
	case *ssa.IndexAddr:
		return v.Frame.Value(x.X), ""
	case *ssa.Slice:
		return v.Frame.Value(x.X), ""
	case *ssa.UnOp:
		if x.Op == token.MUL {
			return v.Frame.Value(x.X), "/*"
		}
	}
	return Value{}, ""
}

// key names an index, so that `i & r.mask` written twice is the same.
func (v Value) key(depth int) string {
	if c, ok := v.Value.(*ssa.Const); ok && c.Value != nil {
		return c.Value.String()
	} else if v.Frame == nil {
		return v.Name()
	}
	if depth > 0 {
		switch x := v.Value.(type) {
		case *ssa.Convert:
			return v.Frame.Value(x.X).key(depth - 1)
		case *ssa.BinOp:
			return fmt.Sprintf("(%s %d %s)", v.Frame.Value(x.X).key(depth-1), x.Op, v.Frame.Value(x.Y).key(depth-1))
		case *ssa.UnOp:
			return fmt.Sprintf("(%d %s)", x.Op, v.Frame.Value(x.X).key(depth-1))
		case *ssa.FieldAddr:
			return fmt.Sprintf("%s.%d", v.Frame.Value(x.X).key(depth-1), x.Field)
		}
	}
	ids := v.Frame.Body.ids
	if ids[v] == 0 {
		ids[v] = len(ids) + 1
	}
	return fmt.Sprint("v", ids[v])
}

// A Word names a declared field or variable, and so the same memory in every
// instance and every function. The zero Word is memory with no name.
type Word struct {
	Name string
	Pos  token.Pos
	// Element says that the word is an element of the named thing, or what it points to.
	Element bool
}

// Word returns the name of the memory that v points to. A struct that only wraps
// a word, as atomic.Int64 does, goes by the name of the field that holds it.
func (v Value) Word() Word { return v.word(maxHops) }

func (v Value) word(hops int) Word {
	switch x := v.Value.(type) {
	case *ssa.Global:
		return Word{Name: x.Name(), Pos: x.Pos()}
	case *ssa.Alloc:
		return Word{Name: x.Comment, Pos: x.Pos()}
	case *ssa.Parameter, *ssa.FreeVar:
		if named, ok := types.Unalias(Pointee(x.Type())).(*types.Named); ok && !atomics.IsTyped(named) {
			return Word{Name: named.Obj().Name(), Pos: named.Obj().Pos()}
		}
		return Word{Name: x.Name(), Pos: x.Pos()}
	}
	outer, _ := v.container()
	if outer.Value == nil || hops == 0 {
		return Word{}
	}
	if field, wraps := v.field(); field != nil && !(wraps && outer.selected()) {
		return Word{Name: field.Name(), Pos: field.Pos()}
	} else if field != nil {
		return outer.word(hops - 1)
	}
	word := outer.word(hops - 1)
	word.Element = word.Name != ""
	return word
}

// Holder returns the field that points to the struct around the word v, if that struct
// only wraps the word; else nil. Words of one such type differ by their holders.
func (v Value) Holder() *types.Var {
	for hops := 0; hops < maxHops; hops++ {
		if _, wraps := v.field(); !wraps {
			break
		}
		v, _ = v.container()
	}
	if _, loaded := v.Value.(*ssa.UnOp); !loaded {
		return nil
	}
	pointer, _ := v.container()
	return pointer.Field()
}

func (v Value) selected() bool {
	switch v.Value.(type) {
	case *ssa.FieldAddr, *ssa.IndexAddr, *ssa.Global:
		return true
	}
	return false
}

// field returns the field that v selects, and whether its struct has no other data.
func (v Value) field() (field *types.Var, only bool) {
	var holder types.Type
	var index int
	switch x := v.Value.(type) {
	case *ssa.FieldAddr:
		holder, index = Pointee(x.X.Type()), x.Field
	case *ssa.Field:
		holder, index = x.X.Type(), x.Field
	default:
		return nil, false
	}
	fields, ok := holder.Underlying().(*types.Struct)
	if !ok {
		return nil, false
	}
	for i := range fields.NumFields() {
		if i != index && !isFiller(fields.Field(i)) {
			return fields.Field(index), false
		}
	}
	return fields.Field(index), true
}

// Field returns the field whose address v is, or nil.
func (v Value) Field() *types.Var {
	if field, _ := v.field(); field != nil {
		return field.Origin()
	}
	return nil
}

// Fields returns the fields that are selected on the way from the root of v's place to v, innermost first.
func (v Value) Fields() []*types.Var {
	var fields []*types.Var
	for hops := 0; v.Value != nil && hops < maxHops; hops++ {
		if field := v.Field(); field != nil {
			fields = append(fields, field)
		}
		v, _ = v.container()
	}
	return fields
}

func isFiller(field *types.Var) bool {
	switch t := field.Type().Underlying().(type) {
	case *types.Struct:
		return t.NumFields() == 0 || field.Name() == "_"
	case *types.Array:
		return t.Len() == 0 || field.Name() == "_"
	}
	return field.Name() == "_"
}

// Pointee returns what t points to, or the invalid type.
func Pointee(t types.Type) types.Type {
	if ptr, ok := t.Underlying().(*types.Pointer); ok {
		return ptr.Elem()
	}
	return types.Typ[types.Invalid]
}
