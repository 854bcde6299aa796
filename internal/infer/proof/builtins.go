package proof

import (
	"go/types"

	"golang.org/x/tools/go/ssa"
)

func (r *run) builtin(p *path, name string, call *ssa.Call) *term {
	args := r.values(p, call.Call.Args)
	typeOf := func(i int) types.Type { return call.Call.Args[i].Type() }
	switch name {
	case "len", "cap":
		if _, isMap := core(typeOf(0)).(*types.Map); isMap {
			return r.apply(name, r.contents(p, args[0], typeOf(0)))
		}
		if isSlice(typeOf(0)) || isScalar(typeOf(0)) {
			return r.apply(name, bounds(args[0]))
		}
	case "min", "max", "real", "imag", "complex":
		return r.typed(p, name, call.Type(), args...)
	case "append":
		more := args[1]
		nonEmpty := bounds(more).is("array") && bounds(more).args[0] != r.zero
		return r.grow(p, args[0], call.Type(), r.contents(p, more, typeOf(1)), r.apply("len", bounds(more)), nonEmpty)
	case "copy":
		r.change(p, args[0], typeOf(0), r.apply(name, r.contents(p, args[1], typeOf(1))))
		return r.apply(name, bounds(args[0]), bounds(args[1]))
	case "delete":
		r.change(p, args[0], typeOf(0), r.apply(name, r.key(p, call.Call.Args[1])))
		return r.zero
	case "clear":
		r.change(p, args[0], typeOf(0), r.apply(name))
		return r.zero
	case "ssa:wrapnilchk":
		return r.pointer(p, call.Call.Args[0])
	}
	return r.refuse(p, "it calls %s", name)
}

// grow appends to a slice. A local stands for its first array and all that replace it.
func (r *run) grow(p *path, x *term, t types.Type, more, count *term, nonEmpty bool) *term {
	old := bounds(x)
	grown := r.apply("grown", old, count)
	full := old.is("slice") && old.args[2] == old.args[3] && !old.args[3].is("absent")
	if x.base() == r.zero || full && (nonEmpty || old.args[3] == r.zero) {
		return r.window(r.allocate(p, t, r.apply("append", r.contents(p, x, t), more)), grown)
	}
	if x.base().form != local && !isCallers(x) {
		return r.refuse(p, "it appends to a slice whose spare capacity other calls may share")
	}
	r.change(p, x, t, r.apply("append", more))
	if x.form == window {
		x = x.args[0]
	}
	return r.window(x, grown)
}
