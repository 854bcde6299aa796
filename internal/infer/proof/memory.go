package proof

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// memory holds what a call has allocated. Its first entry stands for the
// caller's own memory, and lists what the call has written there.
type memory []allocation

type allocation struct {
	addr, content *term
	// frozen says that the prover has lost track of some pointer to it, or that
	// other calls may have one. Either way it must not change again.
	frozen    bool
	published bool
}

func (m memory) find(addr *term) int {
	return slices.IndexFunc(m, func(a allocation) bool { return a.addr == addr })
}

func (p *path) update(i int, change func(*allocation)) {
	p.memory = slices.Clone(p.memory)
	change(&p.memory[i])
}

// name returns a term for this passage of the running instruction. It is the same in
// a call's last round as in a call that runs alone.
func (r *run) name(p *path) *term {
	site := r.intern(head{form: apply, name: "site", node: p.instr().(ssa.Node)}, p.context)
	n, _ := p.names.get(site)
	p.names = p.names.with(site, n+1)
	return r.intern(head{form: apply, name: "passage", n: n}, site)
}

func (r *run) allocate(p *path, t types.Type, content *term) *term {
	addr := r.intern(head{form: local, typ: t}, r.name(p))
	p.memory = append(slices.Clip(p.memory), allocation{addr: addr, content: content})
	return addr
}

// read returns the content at an address within a local.
func (r *run) read(p *path, addr *term) *term {
	switch addr.form {
	case fieldAddr:
		return r.part(r.read(p, addr.args[0]), addr.n)
	case indexAddr:
		return r.apply("element", r.read(p, addr.args[0]), bounds(addr.args[0]), addr.args[1])
	case window:
		return r.read(p, addr.args[0])
	}
	if i := p.find(addr); i >= 0 {
		return p.memory[i].content
	}
	return r.refuse(p, "it reads memory from an earlier round")
}

// write sets the content at an address within a local.
func (r *run) write(p *path, addr, v *term) {
	switch addr.form {
	case fieldAddr:
		whole := addr.args[0]
		r.write(p, whole, r.with(r.read(p, whole), structOf(addr.typ).NumFields(), addr.n, v))
	case indexAddr:
		whole := addr.args[0]
		v = r.seal(p, v)
		r.write(p, whole, r.apply("set", r.read(p, whole), bounds(whole), addr.args[1], v))
	case window:
		r.write(p, addr.args[0], v)
	default:
		switch i := p.find(addr); {
		case i < 0:
			r.refuse(p, "it writes memory from an earlier round")
		case p.memory[i].published:
			r.refuse(p, "it writes memory that it has published")
		case p.memory[i].frozen:
			r.refuse(p, "it writes memory after storing a pointer to it")
		default:
			p.update(i, func(a *allocation) { a.content = v })
		}
	}
}

// isCallers reports whether an address lies in memory that only an argument leads to.
func isCallers(addr *term) bool { return addr.base().sources == fromCaller }

func (r *run) load(p *path, addr *term, t types.Type) *term {
	switch {
	case p.over:
		return r.zero
	case addr.base().form == local:
		if i := p.find(addr.base()); i >= 0 && p.memory[i].frozen && len(p.writes) > 0 && r.note(p, addr, t, reads) != nil {
			return r.refuse(p, "it reads %s plainly while another call may write it", describe(addr))
		}
		return r.read(p, addr)
	case isCallers(addr):
		r.note(p, addr, t, borrows)
		return r.apply("borrowed", addr, p.memory[0].content)
	}
	if w := r.note(p, addr, t, reads); w != nil {
		return r.plainStep(p, w, addr, nil)
	}
	return r.apply("load", addr)
}

func (r *run) store(p *path, addr, v *term, t types.Type) {
	switch {
	case p.over:
	case addr.base().form == local:
		r.write(p, addr, v)
	case isCallers(addr):
		r.output(p, addr, t, r.seal(p, v))
	case !isFixed(addr):
		r.refuse(p, "it writes memory that other calls may read")
	default:
		r.plainStep(p, r.note(p, addr, t, writes), addr, r.publish(p, v, t))
	}
}

// output writes to the caller's memory, at an address of a t.
func (r *run) output(p *path, addr *term, t types.Type, what *term) {
	r.note(p, addr, t, fills)
	if what.sources&^fromCaller != 0 {
		r.expose(p, t, fromObject)
	}
	r.write(p, r.outside, r.record(p.memory[0].content, addr, what))
}

// stored returns the type of the memory that a slice or map refers to.
func stored(t types.Type) types.Type {
	if slice, ok := core(t).(*types.Slice); ok {
		return slice.Elem()
	}
	return t
}

// contents returns all that a slice, map or string holds.
func (r *run) contents(p *path, x *term, t types.Type) *term {
	switch {
	case x.base() == r.zero || isScalar(t):
		return x
	case core(t) == nil:
		return r.refuse(p, "it reads a value whose type is a parameter")
	}
	return r.apply("contents", r.load(p, x, stored(t)), bounds(x))
}

// change alters the contents of a slice or map in a way that how describes.
func (r *run) change(p *path, x *term, t types.Type, how *term) {
	switch {
	case x.base() == r.zero || p.over:
	case x.base().form == local:
		r.write(p, x, r.apply("changed", r.read(p, x), bounds(x), how))
	case isCallers(x):
		r.output(p, x, stored(t), how)
	default:
		r.refuse(p, "it writes memory that other calls may read")
	}
}

// seal returns v as it may go where the prover does not follow pointers. The
// locals that it leads to are frozen, and their content becomes part of the term.
func (r *run) seal(p *path, v *term) *term {
	return r.depict(p, v, nil, func(a *allocation) { a.frozen = true })
}

// publish is seal for a value of type t that other calls will see.
func (r *run) publish(p *path, v *term, t types.Type) *term {
	mark := func(a *allocation) { a.frozen, a.published = true, true }
	if v.form == box {
		r.boxed = append(r.boxed, boxedType{v.typ, true})
		v = r.rebuild(v, []*term{r.depict(p, v.args[0], nil, mark)})
	} else {
		r.looseWords = r.looseWords || types.IsInterface(t)
		v = r.depict(p, v, nil, mark)
	}
	r.exposeParts(p, v, t, fromCaller)
	return v
}

// depict returns v with the content of each local that it leads to, and marks
// those. With no mark, v stays where it is and may hold any address.
func (r *run) depict(p *path, v *term, within []*term, mark func(*allocation)) *term {
	switch v.form {
	case local:
		if r.work++; r.work > maxWork {
			return r.refuse(p, "it is too large")
		}
		if slices.Contains(within, v) {
			return r.refuse(p, "it builds a cycle of pointers")
		}
		content := r.depict(p, r.read(p, v), append(within, v), mark)
		if i := p.find(v); mark != nil && i >= 0 {
			p.update(i, mark)
			r.noteFrozen(v.typ)
		}
		return r.intern(head{form: sealed}, v, content)
	case symbol:
		r.looseWords = r.looseWords || mark != nil && v.name == interfaceWord
		return v
	case closure:
		if mark != nil {
			return r.refuse(p, "it lets a function value out")
		}
	case global, fieldAddr, indexAddr:
		if mark != nil && v.base().form != local && !isCallers(v) {
			return r.refuse(p, "it lets out the address of %s", describe(v))
		}
	case box:
		if mark != nil {
			r.boxed = append(r.boxed, boxedType{typ: v.typ})
		}
	case record, window:
	default:
		return v
	}
	args := slices.Clone(v.args)
	for i, arg := range args {
		if i == 0 || v.form != window && v.form != indexAddr {
			args[i] = r.depict(p, arg, within, mark)
		}
	}
	return r.rebuild(v, args)
}

// describe names the memory at an address.
func describe(addr *term) string {
	switch addr.form {
	case fieldAddr:
		return addr.field.Name()
	case global:
		return addr.node.(*ssa.Global).Name()
	case indexAddr, window:
		return "an element of " + describe(addr.args[0])
	case apply:
		if addr.name == "load" {
			return describe(addr.args[0])
		}
	}
	return "its word"
}
