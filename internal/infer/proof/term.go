package proof

import (
	"encoding/binary"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/casvet/casvet/internal/source/flow"
)

// A term is a symbolic value. Terms are interned, and two that are the same
// pointer have the same value. Two that differ may have any values.
type term struct {
	head
	args    []*term
	id      int
	sources source
	newest  int            // the number of the latest symbol in it
	value   constant.Value // of a constant
}

// A head is all of a term but its arguments.
type head struct {
	form  form
	name  string
	n     int
	node  ssa.Node
	field *types.Var
	typ   types.Type
}

type form uint8

const (
	zeroForm  form = iota // the zero value of any type
	constForm             // any other constant
	receiver              // the object
	parameter             // n
	global                // the address of node
	symbol                // a value that nothing determines: one read from a word, or from the clock
	apply                 // a function of its arguments, known only by its name and typ
	made                  // like apply, but it may point to memory that this call allocated
	same                  // x == y, for a type whose equal values cannot be told apart
	not                   // !x
	record                // a struct or tuple, by its parts
	box                   // an interface that holds a typ
	closure               // the function node with its bindings
	local                 // the address of memory that this call allocated
	sealed                // a local that will not change again, and its content
	fieldAddr             // &x.field, where x points to a typ
	indexAddr             // &x[y], which points to a typ
	window                // a slice or map with the memory of x, and the bounds y
)

// A source is a set of places that a value may have come from.
type source uint8

const (
	fromCaller source = 1 << iota
	fromObject
	fromCall // memory that this call allocated
)

var sourceOf = map[form]source{parameter: fromCaller, receiver: fromObject, global: fromObject, symbol: fromObject, local: fromCall, made: fromCall}

// terms makes and interns terms.
type terms struct {
	table      map[termKey]*term
	types      typeutil.Map
	symbols    int
	size       int // the arguments of all the terms
	zero, true *term
}

type termKey struct {
	head
	args string
}

func newTerms() *terms {
	ts := &terms{table: map[termKey]*term{}}
	ts.zero = ts.intern(head{form: zeroForm})
	ts.true = ts.constant(constant.MakeBool(true))
	return ts
}

func (ts *terms) intern(h head, args ...*term) *term {
	if h.typ != nil {
		if ts.types.At(h.typ) == nil {
			ts.types.Set(h.typ, h.typ)
		}
		h.typ = ts.types.At(h.typ).(types.Type)
	}
	ids := make([]byte, 0, 32)
	for _, arg := range args {
		ids = binary.AppendUvarint(ids, uint64(arg.id))
	}
	key := termKey{h, string(ids)}
	t := ts.table[key]
	if t == nil {
		t = &term{head: h, args: slices.Clone(args), id: len(ts.table), sources: sourceOf[h.form]}
		if h.form == symbol {
			t.newest = h.n
		}
		for _, arg := range args {
			t.sources, t.newest = t.sources|arg.sources, max(t.newest, arg.newest)
		}
		ts.table[key], ts.size = t, ts.size+len(args)
	}
	return t
}

func (ts *terms) apply(name string, args ...*term) *term {
	return ts.intern(head{form: apply, name: name}, args...)
}

func (ts *terms) record(parts ...*term) *term { return ts.intern(head{form: record}, parts...) }

func (ts *terms) symbol(name string) *term {
	ts.symbols++
	return ts.intern(head{form: symbol, name: name, n: ts.symbols})
}

func (ts *terms) constant(v constant.Value) *term {
	if v == nil || isZeroConstant(v) {
		return ts.zero
	}
	t := ts.intern(head{form: constForm, name: v.ExactString(), n: int(v.Kind())})
	t.value = v
	return t
}

func isZeroConstant(v constant.Value) bool {
	switch v.Kind() {
	case constant.Bool:
		return !constant.BoolVal(v)
	case constant.String:
		return constant.StringVal(v) == ""
	}
	return constant.Sign(v) == 0
}

func (ts *terms) integer(n int) *term { return ts.constant(constant.MakeInt64(int64(n))) }

func (ts *terms) boolean(b bool) *term {
	if b {
		return ts.true
	}
	return ts.zero
}

func (t *term) isConstant() bool { return t.form == zeroForm || t.form == constForm }

// integer returns the value of an integer constant, or nil.
func (t *term) integer() constant.Value {
	switch {
	case t.form == zeroForm:
		return constant.MakeInt64(0)
	case t.form == constForm && t.value.Kind() == constant.Int:
		return t.value
	}
	return nil
}

func (t *term) is(name string) bool { return t.form == apply && t.name == name }

func (t *term) neverNil() bool {
	switch t.form {
	case receiver:
		_, isPointer := t.typ.Underlying().(*types.Pointer)
		return isPointer
	case global, box, closure, local, sealed, fieldAddr, indexAddr:
		return true
	}
	return false
}

func (ts *terms) not(x *term) *term {
	switch {
	case x.isConstant():
		return ts.boolean(x == ts.zero)
	case x.form == not:
		return x.args[0]
	}
	return ts.intern(head{form: not}, x)
}

func (ts *terms) same(x, y *term) *term {
	if y.isConstant() && !x.isConstant() || x.isConstant() == y.isConstant() && x.id > y.id {
		x, y = y, x
	}
	switch {
	case x == y:
		return ts.true
	case y.isConstant() && (x == ts.zero || x.n == y.n), x == ts.zero && y.neverNil():
		return ts.zero
	}
	return ts.intern(head{form: same}, x, y)
}

// equal is same, for operands of type t.
func (ts *terms) equal(x, y *term, t types.Type) *term {
	if y.isConstant() {
		x, y = y, x
	}
	switch {
	case !flow.HasInfo(t, types.IsBoolean) || !x.isConstant():
		return ts.same(x, y)
	case x == ts.zero:
		return ts.not(y)
	}
	return y
}

// less is x < y for integers.
func (ts *terms) less(x, y *term, t types.Type) *term {
	if a, b := x.integer(), y.integer(); a != nil && b != nil {
		return ts.boolean(constant.Compare(a, token.LSS, b))
	}
	return ts.intern(head{form: apply, name: "<", typ: t.Underlying()}, x, y)
}

// part returns the i'th field of a struct or tuple.
func (ts *terms) part(x *term, i int) *term {
	switch x.form {
	case zeroForm:
		return x
	case record:
		return x.args[i]
	}
	return ts.intern(head{form: apply, name: "part", n: i}, x)
}

// with returns a struct of n fields like x, but with v as the i'th.
func (ts *terms) with(x *term, n, i int, v *term) *term {
	parts := make([]*term, n)
	for j := range parts {
		parts[j] = ts.part(x, j)
	}
	parts[i] = v
	return ts.record(parts...)
}

// base returns the pointer, slice or map that an address lies within.
func (t *term) base() *term {
	for t.form == fieldAddr || t.form == indexAddr || t.form == window {
		t = t.args[0]
	}
	return t
}

// contains reports whether t or a term inside it satisfies f.
func (t *term) contains(f func(*term) bool) bool {
	seen := map[*term]bool{}
	var visit func(*term) bool
	visit = func(t *term) bool {
		if seen[t] {
			return false
		}
		seen[t] = true
		return f(t) || slices.ContainsFunc(t.args, visit)
	}
	return visit(t)
}

// rebuild returns a term like t with other arguments.
func (ts *terms) rebuild(t *term, args []*term) *term {
	switch {
	case slices.Equal(args, t.args):
		return t
	case t.form == same:
		return ts.same(args[0], args[1])
	}
	return ts.intern(t.head, args...)
}
