package proof

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// These bound what a proof that fails can cost. A path copies its steps and its memory as they grow.
const (
	maxWork   = 30_000  // instructions, for one object
	maxSize   = 500_000 // arguments of terms, for one object
	maxLength = 3000    // instructions on one path
	maxHeld   = 128     // steps and allocations on one path
)

// A run explores every path of one operation: beside any other calls, or alone.
type run struct {
	*attempt
	op      *ssa.Function
	pending []path
	// goal is set if the call runs alone, and is how each of its paths must end.
	goal   *outcome
	missed bool
}

func (r *run) alone() bool { return r.goal != nil }

// explore runs the operation from a path that has no frame yet.
func (r *run) explore(start path) {
	start.memory = memory{{addr: r.outside, content: r.zero}}
	start.frame = frame{fn: r.op, block: r.op.Blocks[0]}
	args := r.arguments(&start)
	r.enter(&start, callee{fn: r.op, args: args}, nil)
	r.pending = append(r.pending, start)
	for len(r.pending) > 0 && r.stop == nil && !r.missed {
		p := r.pending[len(r.pending)-1]
		r.pending = r.pending[:len(r.pending)-1]
		for !p.over && r.stop == nil && !r.missed {
			r.work++
			if p.length++; r.work > maxWork || r.size > maxSize || p.length > maxLength || len(p.events)+len(p.memory) > maxHeld {
				r.halt(&p, "it is too large")
				return
			}
			if _, deferring := p.instr().(*ssa.RunDefers); !deferring || p.next == 0 || len(p.deferred) == 0 {
				p.next++
			}
			r.execute(&p, p.instr())
		}
	}
}

func (r *run) arguments(p *path) []*term {
	args := make([]*term, len(r.op.Params))
	for i := range args {
		args[i] = r.intern(head{form: parameter, n: i, typ: r.op.Params[i].Type()})
	}
	if shared := r.subject.Shared; shared != nil {
		// Its callers can do anything to what it points to, so that must be one number.
		isShared := func(t *term) bool { return types.Identical(t.typ, shared) }
		i, word := slices.IndexFunc(args, isShared), pointee(shared)
		if i < 0 || slices.ContainsFunc(args[i+1:], isShared) || word == nil || hasReferences(word) || !isScalar(word) && !atomics.IsTyped(word) {
			r.refuse(p, "it works on words that its caller supplies")
			return args
		}
		args[i] = r.intern(head{form: receiver, typ: shared})
	} else if len(args) > 0 && r.subject.Type != nil {
		if self := r.self(p); self != nil {
			args[0] = self
		}
	}
	return args
}

// self returns the operation's first argument in terms of the object, or nil if it is something else.
func (r *run) self(p *path) *term {
	owner := r.subject.Type
	self := r.intern(head{form: receiver, typ: types.NewPointer(owner)})
	param := r.op.Params[0].Type()
	if !isInstanceOf(param, owner) {
		method, index, _ := types.LookupFieldOrMethod(owner, true, owner.Obj().Pkg(), r.op.Name())
		if fn, ok := method.(*types.Func); !ok || fn.Origin() != r.op.Object() {
			return nil
		}
		var t types.Type = owner
		for _, i := range index[:len(index)-1] {
			self, t = r.fieldAddr(self, t, i), structOf(t).Field(i).Type()
			if target := pointee(t); target != nil {
				self, t = r.load(p, self, t), target
			}
		}
	}
	if pointee(param) == nil {
		return r.load(p, self, param) // the call copies the value
	}
	return self
}

// refuse gives up on the path. Beside other calls, that ends the proof.
func (r *run) refuse(p *path, format string, args ...any) *term {
	if p.over = true; r.alone() {
		r.missed = true
	} else {
		r.halt(p, fmt.Sprintf(format, args...))
	}
	return r.zero
}

func (r *run) halt(p *path, reason string) {
	r.stopAt(r.op, p.stack(), reason, p.conditions())
}

func (r *run) execute(p *path, instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.DebugRef:
	case *ssa.Jump:
		r.jump(p, p.block.Succs[0])
	case *ssa.If:
		yes, no := p.block.Succs[0], p.block.Succs[1]
		r.branch(p, r.value(p, instr.Cond), func(p *path) { r.jump(p, yes) }, func(p *path) { r.jump(p, no) })
	case *ssa.Return:
		r.leave(p, r.values(p, instr.Results))
	case *ssa.Panic:
		r.panics(p)
	case *ssa.Call:
		if builtin, ok := instr.Call.Value.(*ssa.Builtin); ok {
			p.set(instr, r.builtin(p, builtin.Name(), instr))
		} else if c, ok := r.resolve(p, &instr.Call); ok {
			r.call(p, c)
		}
	case *ssa.Defer:
		if c, ok := r.resolve(p, &instr.Call); ok && instr.DeferStack == nil {
			p.deferred = append(slices.Clip(p.deferred), c)
		} else {
			r.refuse(p, "it defers a call that is not understood")
		}
	case *ssa.RunDefers:
		if n := len(p.deferred); n > 0 {
			c := p.deferred[n-1]
			p.deferred = p.deferred[:n-1]
			r.call(p, c)
		}
	case *ssa.Store:
		r.store(p, r.pointer(p, instr.Addr), r.value(p, instr.Val), instr.Val.Type())
	case *ssa.MapUpdate:
		m, t := r.pointer(p, instr.Map), instr.Map.Type()
		key := r.key(p, instr.Key)
		r.change(p, m, t, r.apply("put", key, r.seal(p, r.value(p, instr.Value))))
	case *ssa.Go:
		r.refuse(p, "it starts a goroutine")
	case *ssa.Send, *ssa.Select, *ssa.MakeChan:
		r.refuse(p, "it uses a channel")
	case ssa.Value:
		p.set(instr, r.evaluate(p, instr))
	default:
		r.refuse(p, "it has a statement that is not understood")
	}
}

// branch goes on with whichever sides of a condition are possible.
func (r *run) branch(p *path, cond *term, yes, no func(*path)) {
	switch holds, decided := p.decide(cond); {
	case p.over:
	case !decided:
		other := *p
		other.assume(cond, false)
		if no(&other); !other.over {
			r.pending = append(r.pending, other)
		}
		p.assume(cond, true)
		yes(p)
	case holds:
		yes(p)
	default:
		no(p)
	}
}

// require panics unless cond holds.
func (r *run) require(p *path, cond *term) { r.branch(p, cond, func(*path) {}, r.panics) }

func (r *run) panics(p *path) {
	for f := &p.frame; f != nil; f = f.caller {
		if slices.ContainsFunc(f.deferred, func(c callee) bool { return !lockCalls[nameOf(c.fn)].releases }) {
			r.refuse(p, "a deferred call may run in a panic")
			return
		}
	}
	r.finish(p, nil, true)
}

func (r *run) jump(p *path, to *ssa.BasicBlock) {
	edge := slices.Index(to.Preds, p.block)
	var phis []ssa.Value
	var values []*term
	for _, instr := range to.Instrs {
		phi, ok := instr.(*ssa.Phi)
		if !ok {
			break
		}
		phis, values = append(phis, phi), append(values, r.value(p, phi.Edges[edge]))
	}
	if to.Dominates(p.block) {
		values = r.repeat(p, to, values)
	} else if slices.ContainsFunc(to.Preds, to.Dominates) {
		r.beginLoop(p, to, values)
	}
	for i, v := range values {
		p.set(phis[i], v)
	}
	p.block, p.next = to, len(phis)
}

// resolve finds the function that a call runs.
func (r *run) resolve(p *path, call *ssa.CallCommon) (callee, bool) {
	if _, ok := call.Value.(*ssa.Builtin); ok {
		return callee{}, false
	}
	target, args := r.value(p, call.Value), r.values(p, call.Args)
	switch {
	case target.form == closure && !call.IsInvoke():
		return callee{target.node.(*ssa.Function), target.args, args}, true
	case target.form == box && !isGeneric(target.typ):
		if sel := types.NewMethodSet(target.typ).Lookup(call.Method.Pkg(), call.Method.Name()); sel != nil {
			if fn := r.prog.MethodValue(sel); fn != nil {
				return callee{fn: fn, args: append([]*term{target.args[0]}, args...)}, true
			}
		}
	}
	if call.IsInvoke() {
		r.refuse(p, "it calls %s through an interface", call.Method.Name())
	} else {
		r.refuse(p, "it calls a function value")
	}
	return callee{}, false
}

func (r *run) call(p *path, c callee) {
	if r.synchronise(p, c) || r.library(p, c) {
		return
	}
	if !r.prog.HasBody(c.fn) {
		r.refuse(p, "it calls %s", shortName(c.fn))
		return
	}
	tail := true
	for f := &p.frame; f != nil; f = f.caller {
		if tail = tail && f.inTailCall(); f.fn != c.fn {
			continue
		}
		if !tail || len(c.bindings) > 0 {
			r.refuse(p, "it calls %s recursively and then goes on", c.fn.Name())
			return
		}
		p.frame = *f
		for i, v := range r.repeat(p, nil, c.args) {
			p.set(c.fn.Params[i], v)
		}
		p.block, p.next = c.fn.Blocks[0], 0
		return
	}
	caller := p.frame
	r.enter(p, c, &caller)
}

func (r *run) enter(p *path, c callee, caller *frame) {
	r.visited[written(c.fn)] = true
	context := r.zero
	if caller != nil {
		context = r.intern(head{form: apply, name: "call", node: caller.instr().(ssa.Node), n: len(caller.deferred)}, caller.context)
	}
	p.frame = frame{fn: c.fn, block: c.fn.Blocks[0], context: context, caller: caller}
	for i, param := range c.fn.Params {
		p.set(param, c.args[i])
	}
	for i, free := range c.fn.FreeVars {
		p.set(free, c.bindings[i])
	}
	r.beginLoop(p, nil, c.args)
}

func (r *run) leave(p *path, results []*term) {
	if p.caller == nil {
		r.finish(p, results, false)
		return
	}
	p.frame = *p.caller
	r.deliver(p, results...)
}

// deliver gives the running call its results.
func (r *run) deliver(p *path, results ...*term) {
	call, ok := p.instr().(*ssa.Call)
	switch {
	case !ok:
	case len(results) == 1:
		p.set(call, results[0])
	default:
		p.set(call, r.record(results...))
	}
}

// inTailCall reports whether the frame will return just what its running call does.
func (f *frame) inTailCall() bool {
	call, ok := f.instr().(*ssa.Call)
	if !ok || len(f.deferred) > 0 {
		return false
	}
	rest := f.block.Instrs[f.next:]
	if _, ok := rest[0].(*ssa.Jump); ok {
		rest = f.block.Succs[0].Instrs
	}
	for _, instr := range rest {
		switch instr := instr.(type) {
		case *ssa.Extract, *ssa.ChangeType:
		case *ssa.Return:
			for i, result := range instr.Results {
				if change, ok := result.(*ssa.ChangeType); ok {
					result = change.X
				}
				if part, ok := result.(*ssa.Extract); result != call && (!ok || part.Tuple != call || part.Index != i) {
					return false
				}
			}
			return len(instr.Results) == call.Call.Signature().Results().Len()
		default:
			return false
		}
	}
	return false
}

// conditions returns the terms that the path has branched on.
func (p *path) conditions() (conditions []*term) {
	for cond := range p.facts.since(nil) {
		conditions = append(conditions, cond)
	}
	return conditions
}

// stopAt ends the proof. It names the innermost position that lies in the object's own package.
func (a *attempt) stopAt(op *ssa.Function, stack []token.Pos, reason string, clues []*term) {
	if a.stop != nil {
		return
	}
	a.stop = &Stop{Op: op, Reason: reason, Aims: aimAt(op, clues)}
	for _, pos := range stack {
		if !a.stop.Pos.IsValid() || a.prog.Reported(pos) {
			a.stop.Pos = pos
		}
	}
}
