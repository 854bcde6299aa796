package proof

import (
	"cmp"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// An event is a step of a path on memory that some operation writes.
type event struct {
	kind    string // as in a Point
	addr    *term
	typ     types.Type // of the value of an atomic word
	seen    *term      // the value there just before
	value   *term      // that it stores, or nil
	writes  bool       // it stores, and is no helping step
	visible bool       // a call outside the section may see the word, or change it
	guarded bool       // no other call can change the word during the section
	once    bool       // the word keeps the first value that is not zero
	section *section
	stack   []token.Pos
}

// A section is one holding of a mutex.
type section struct {
	mutex  *term
	shared bool // by RLock
	stack  []token.Pos
}

type lockCall struct{ acquires, releases, shared bool }

var lockCalls = map[string]lockCall{
	"sync.Mutex.Lock":      {acquires: true},
	"sync.Mutex.Unlock":    {releases: true},
	"sync.RWMutex.Lock":    {acquires: true},
	"sync.RWMutex.Unlock":  {releases: true},
	"sync.RWMutex.RLock":   {acquires: true, shared: true},
	"sync.RWMutex.RUnlock": {releases: true, shared: true},
}

// interfaceWord is the name of the symbols that are read from an atomic.Value.
const interfaceWord = "atomic.Value"

// atomicKind returns what fn does if it is a function of sync/atomic itself, not a wrapper of one.
func atomicKind(fn *ssa.Function) atomics.Kind {
	if packageOf(fn) != "sync/atomic" {
		return 0
	}
	return atomics.KindOf(written(fn))
}

// synchronise runs a call of sync/atomic or on a mutex, and reports whether it is one.
func (r *run) synchronise(p *path, c callee) bool {
	kind, lock := atomicKind(c.fn), lockCalls[nameOf(c.fn)]
	if kind == 0 && lock == (lockCall{}) {
		return false
	}
	addr, holder := c.args[0], c.fn.Signature.Recv()
	if holder == nil {
		holder = c.fn.Signature.Params().At(0)
	}
	r.require(p, r.not(r.same(addr, r.zero)))
	switch t := pointee(holder.Type()); {
	case p.over:
	case kind != 0:
		r.atomic(p, kind, c, t)
	case lock.acquires && p.section != nil:
		r.refuse(p, "it takes one lock while it holds another")
	case lock.acquires && (addr.base().form == local || isCallers(addr) || r.subject.Shared != nil):
		r.refuse(p, "it locks a mutex that is not the object's")
	case lock.acquires:
		r.note(p, addr, t, locks)
		p.steps++
		p.section = &section{addr, lock.shared, p.stack()}
		r.progress(r.op).locks = true
	case p.section == nil || p.section.mutex != addr || p.section.shared != lock.shared:
		r.refuse(p, "it unlocks a mutex that it has not locked")
	default:
		if p.section = nil; !r.alone() {
			p.known = nil
		}
	}
	return true
}

func (r *run) atomic(p *path, kind atomics.Kind, c callee, holder types.Type) {
	addr, operand, signature := c.args[0], c.args[len(c.args)-1], c.fn.Signature
	var t types.Type
	if kind == atomics.Load {
		t = signature.Results().At(0).Type()
	} else {
		t = signature.Params().At(signature.Params().Len() - 1).Type()
	}
	switch {
	case addr.base().form == local:
		r.initialise(p, kind, c, t)
		return
	case isCallers(addr):
		r.refuse(p, "it works on a word that its caller supplies")
		return
	case types.IsInterface(t) && kind == atomics.CAS && (operand.form != box || pointee(operand.typ) == nil && !flow.HasInfo(operand.typ, types.IsInteger|types.IsString|types.IsBoolean)):
		r.refuse(p, "equal values in the atomic.Value need not be the same")
		return
	case types.IsInterface(t) && kind != atomics.Load:
		r.require(p, r.not(r.same(operand, r.zero)))
	}
	use := updates
	if kind == atomics.Load {
		use = loads
	} else if kind == atomics.CAS && p.proves(r.equal(c.args[1], r.zero, t)) {
		use = claims
	}
	w := r.note(p, addr, holder, use)
	if w == nil {
		r.deliver(p, r.apply("atomic", addr))
		return
	}
	e := r.observe(p, w, addr, types.IsInterface(t))
	e.kind, e.typ = kind.String(), t
	switch kind {
	case atomics.Load:
		r.step(p, e, nil)
		r.deliver(p, e.seen)
	case atomics.Store, atomics.Swap:
		r.step(p, e, r.publish(p, operand, t))
		r.deliver(p, e.seen)
	case atomics.Add:
		sum := r.typed(p, "+", t.Underlying(), e.seen, operand)
		r.step(p, e, sum)
		r.deliver(p, sum)
	case atomics.And, atomics.Or:
		r.step(p, e, r.typed(p, kind.String(), t.Underlying(), e.seen, operand))
		r.deliver(p, e.seen)
	case atomics.CAS:
		r.branch(p, r.equal(e.seen, c.args[1], t), func(p *path) {
			won := e
			if !e.guarded {
				won.seen = c.args[1]
			}
			r.step(p, won, r.publish(p, operand, t))
			r.deliver(p, r.true)
		}, func(p *path) {
			r.step(p, e, nil)
			r.deliver(p, r.zero)
		})
	}
}

// initialise runs an atomic operation on memory that no other call can reach yet.
func (r *run) initialise(p *path, kind atomics.Kind, c callee, t types.Type) {
	addr := c.args[0]
	if i := p.find(addr.base()); i < 0 || p.memory[i].frozen || kind != atomics.Load && kind != atomics.Store || types.IsInterface(t) {
		r.refuse(p, "it works on a word that it has allocated or copied")
	} else if kind == atomics.Load {
		r.deliver(p, r.read(p, addr))
	} else {
		r.write(p, addr, c.args[1])
	}
}

// observe begins an event on a word.
func (r *run) observe(p *path, w *word, addr *term, isInterface bool) event {
	e := event{addr: addr, section: p.section, seen: valueAt(p.known, addr)}
	if !r.alone() {
		e.stack = p.stack()
	}
	e.guarded = p.section != nil && p.section.mutex == w.guard && isFixed(addr)
	e.visible = !e.guarded || w.readOutside
	if e.once = w.once; e.seen == nil {
		e.seen = valueAt(r.settledBy(p, p.events), addr)
	}
	switch {
	case e.seen != nil:
	case isInterface:
		e.seen = r.symbol(interfaceWord)
	default:
		e.seen = r.symbol("")
	}
	return e
}

// settledBy returns the words that the events show to have their final value.
func (r *run) settledBy(p *path, events []event) (cells []cell) {
	for _, e := range events {
		if v := cmp.Or(e.value, e.seen); e.once && p.proves(r.not(r.equal(v, r.zero, e.typ))) {
			cells = withCell(cells, e.addr, v)
		}
	}
	return cells
}

// plainStep reads or writes, with no atomic operation, memory that some operation writes.
func (r *run) plainStep(p *path, w *word, addr, value *term) *term {
	e := r.observe(p, w, addr, false)
	e.typ = types.Typ[types.Invalid]
	switch {
	case value != nil && e.visible && r.settled:
		return r.refuse(p, "it writes %s plainly, and no one mutex guards every use of it", describe(addr))
	case !e.guarded && r.settled:
		return r.refuse(p, "it reads %s plainly while another call may write it", describe(addr))
	}
	r.step(p, e, value)
	return e.seen
}

// step completes an event, which writes the value unless that is nil.
func (r *run) step(p *path, e event, value *term) {
	p.steps++
	e.value, e.writes = value, value != nil
	switch {
	case !e.writes || r.alone():
	case r.queue == nil:
		r.guessQueue(p, e.addr)
	default:
		if broken := r.keepsQueue(p, e); broken != "" {
			r.refuse(p, "%s", broken)
		}
		e.writes = e.addr != r.queue.hint
	}
	if e.writes {
		p.writes = withCell(p.writes, e.addr, value)
		// Another term may be the same address.
		p.known = slices.DeleteFunc(slices.Clone(p.known), func(c cell) bool { return !isFixed(c.addr) || !isFixed(e.addr) && r.mayAlias(c.addr, e.addr) })
	}
	if e.guarded || r.alone() {
		p.known = withCell(p.known, e.addr, cmp.Or(value, e.seen))
	}
	if r.alone() {
		return
	}
	for _, earlier := range p.events {
		oneSection := e.section != nil && e.section == earlier.section
		if e.writes && earlier.writes && r.settled && (!oneSection || e.visible && earlier.visible) {
			r.refuse(p, "it writes %s in a second step, after %s", describe(e.addr), describe(earlier.addr))
		}
	}
	p.events = append(slices.Clip(p.events), e)
}

// mayAlias reports whether a fixed address may be another one, which is not.
func (r *run) mayAlias(fixed, other *term) bool {
	return other.form != fieldAddr || fixed.form != fieldAddr || fixed.field == other.field
}

// isFixed reports whether an address is that of a field within the object or a
// package-level variable. Two such addresses differ unless their terms are the same.
func isFixed(addr *term) bool {
	for addr.form == fieldAddr {
		addr = addr.args[0]
	}
	return addr.form == receiver || addr.form == global
}
