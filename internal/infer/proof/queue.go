package proof

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
)

// A queue is a list that grows only at its end, as Michael and Scott's does.
// The proof checks three rules, from which its nodes form one chain:
//
//   - All its cursors start at one new node.
//   - A link is written only by a CAS from nil to a new node, in a node of the chain.
//   - A cursor is written only by a CAS from a node to that node's successor.
//
// One cursor, the hint, may lag behind the last node. Moving it is a helping
// step, and no effect: a call that runs alone finds it at the last node, and must leave it there.
type queue struct {
	link *types.Var
	hint *term
	// ordered says that no cursor passes the hint.
	ordered bool
}

// guessQueue notes a write to a field of a node that the path found through a word of the object.
func (r *run) guessQueue(p *path, addr *term) {
	for _, e := range p.events {
		if r.guess == nil && addr.form == fieldAddr && addr.args[0] == e.seen && e.addr.form == fieldAddr && isFixed(e.addr) &&
			e.addr.base().form == receiver && (pointee(e.typ) != nil || isUnsafePointer(e.typ)) && alike(e.addr.field.Type(), addr.field.Type()) {
			r.guess = &queue{link: addr.field, hint: e.addr, ordered: true}
		}
	}
}

func (q *queue) isLink(addr *term) bool { return addr.form == fieldAddr && addr.field == q.link }

func (q *queue) isCursor(addr *term) bool {
	return addr.form == fieldAddr && addr.args[0] == q.hint.args[0] && types.Identical(addr.field.Type(), q.hint.field.Type())
}

func (r *run) isNil(p *path, x *term) bool    { return p.proves(r.same(x, r.zero)) }
func (r *run) isNotNil(p *path, x *term) bool { return p.proves(r.not(r.same(x, r.zero))) }

// inChain reports whether the events show x to be a node of the chain.
func (r *run) inChain(p *path, events []event, x *term) bool {
	for i, e := range events {
		if e.seen == x && r.isNotNil(p, x) && (r.queue.isCursor(e.addr) || r.queue.isLink(e.addr) && r.inChain(p, events[:i], e.addr.args[0])) {
			return true
		}
	}
	return false
}

// keepsQueue checks a write against the rules, and says which it breaks.
func (r *run) keepsQueue(p *path, e event) (broken string) {
	switch q := r.queue; {
	case p.section != nil:
		return "it holds a mutex beside a list that needs help"
	case q.isLink(e.addr):
		node := e.value
		fresh := node.form == sealed && !p.hasPublished(node.args[0]) && types.Identical(originOf(node.args[0].typ), e.addr.typ) && r.part(node.args[1], e.addr.n) == r.zero
		if e.kind != atomics.CAS.String() || !r.isNil(p, e.seen) || !fresh || !r.inChain(p, p.events, e.addr.args[0]) {
			return "it does not just put a new node at the end of the list"
		}
	case q.isCursor(e.addr):
		if e.kind != atomics.CAS.String() || !slices.ContainsFunc(p.events, func(link event) bool {
			return q.isLink(link.addr) && p.proves(r.same(link.addr.args[0], e.seen)) && (link.value == e.value || link.seen == e.value && r.isNotNil(p, e.value))
		}) {
			return "it does not just move " + describe(e.addr) + " to the next node"
		}
		if e.addr != q.hint && !r.hintIsPast(p, p.events, e.addr, e.seen) {
			r.unordered = true
		}
	case slices.ContainsFunc(r.locate(e.addr, e.typ), func(l location) bool {
		return slices.Contains(l.chain, q.link) || slices.ContainsFunc(l.chain, func(v *types.Var) bool { return alike(v.Type(), q.hint.field.Type()) })
	}):
		return "it writes " + describe(e.addr) + " beside a list that needs help"
	}
	return ""
}

func originOf(t types.Type) types.Type {
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return named.Origin()
	}
	return t
}

// hintIsPast reports whether the events read x from a cursor, and later another node from the hint.
func (r *run) hintIsPast(p *path, events []event, cursor, x *term) bool {
	i := slices.IndexFunc(events, func(e event) bool { return e.addr == cursor && e.seen == x })
	return i >= 0 && slices.ContainsFunc(events[i+1:], func(e event) bool { return e.addr == r.queue.hint && r.differ(p, x, e.seen) })
}

// impossible reports whether the path finds the hint past a node that later has no successor.
func (r *run) impossible(p *path) bool {
	if r.queue == nil || !r.queue.ordered {
		return false
	}
	for i, link := range p.events {
		if r.queue.isLink(link.addr) && r.isNil(p, link.seen) && slices.ContainsFunc(p.events[:i], func(e event) bool {
			return r.queue.isCursor(e.addr) && r.hintIsPast(p, p.events[:i], e.addr, link.addr.args[0])
		}) {
			return true
		}
	}
	return false
}

// settleQueue completes the instant just before the i'th event with what the rules say of it.
func (r *run) settleQueue(p *path, i int, at instant) instant {
	q := r.queue
	at.state = slices.DeleteFunc(slices.Clone(at.state), func(c cell) bool { return c.addr == q.hint })
	var last, link *term
	var passed []*term
	for j, e := range p.events {
		switch {
		case e.addr == q.hint && r.isNil(p, e.seen):
			last = e.seen // no constructor has run, and no call can change that
		case !q.isLink(e.addr) || !r.inChain(p, p.events[:min(i, j)], e.addr.args[0]):
		case j <= i && r.isNotNil(p, e.seen): // a link is set once
			at.state, passed, link = withCell(at.state, e.addr, e.seen), append(passed, e.addr.args[0]), e.addr
		case j >= i && r.isNil(p, e.seen):
			at.state, last = withCell(at.state, e.addr, e.seen), e.addr.args[0]
		}
	}
	if last == nil && link != nil {
		last = r.symbol("")
		after := path{facts: at.facts}
		for _, node := range append(passed, r.zero) {
			after.assume(r.same(node, last), false)
		}
		at.facts, at.state = after.facts, withCell(at.state, r.rebuild(link, []*term{last}), r.zero)
	}
	if last == nil {
		return at
	}
	// A cursor that has reached the last node stays there.
	for _, e := range p.events[:i] {
		if q.isCursor(e.addr) && e.seen == last {
			at.state = withCell(at.state, e.addr, last)
		}
	}
	at.state = withCell(at.state, q.hint, last)
	return at
}

// withHint adds to a call's writes the one that leaves the hint at the last node.
func (q *queue) withHint(writes []cell) []cell {
	if i := slices.IndexFunc(writes, func(c cell) bool { return q.isLink(c.addr) }); i >= 0 {
		return withCell(writes, q.hint, writes[i].value)
	}
	return writes
}

// checkQueueStart makes sure that the rest of the package only points all the cursors of an object at one new node.
func (c *rest) checkQueueStart() {
	q := c.queue
	owner := structOf(q.hint.typ)
	refuse := func(at ssa.Instruction) {
		c.refuse(at, "does more than start the list with one node at", location{chain: []*types.Var{q.hint.field}})
	}
	for _, m := range c.mention[q.link] {
		if _, stores := storedBy(m); stores && c.isOutside(m.user) {
			refuse(m.user)
		}
	}
	for _, instr := range c.wholes {
		if store, ok := instr.(*ssa.Store); ok && c.isOutside(instr) && !isNil(store.Val) && (holdsField(store.Val.Type(), q.hint.field) || holdsField(store.Val.Type(), q.link)) {
			refuse(instr)
		}
	}
	type start struct {
		object  ssa.Value
		cursors map[*types.Var]bool
	}
	starts, cursors := map[*ssa.Alloc]start{}, 0
	var nodes []*ssa.Alloc
	for field := range owner.Fields() {
		if !types.Identical(field.Type(), q.hint.field.Type()) {
			continue
		}
		cursors++
		for _, m := range c.mention[field.Origin()] {
			value, stores := storedBy(m)
			if !stores || !c.isOutside(m.user) {
				continue
			}
			if convert, ok := value.(*ssa.Convert); ok {
				value = convert.X
			}
			node, isNew := value.(*ssa.Alloc)
			object := m.value.(*ssa.FieldAddr).X
			if isNew && starts[node].object == nil {
				starts[node], nodes = start{object, map[*types.Var]bool{}}, append(nodes, node)
			}
			if !isNew || node.Block() != m.user.Block() || starts[node].object != object ||
				slices.ContainsFunc(nodes, func(other *ssa.Alloc) bool { return other != node && starts[other].object == object }) {
				refuse(m.user)
				return
			}
			starts[node].cursors[field] = true
		}
	}
	for _, node := range nodes {
		if len(starts[node].cursors) != cursors {
			refuse(node)
		}
	}
}

// storedBy reports whether a use of a word's address may write it, and returns the value if that is plain to see.
func storedBy(m mention) (ssa.Value, bool) {
	if _, isAddress := m.value.(*ssa.FieldAddr); !isAddress {
		return nil, false
	}
	switch user := m.user.(type) {
	case *ssa.Store:
		return user.Val, true
	case *ssa.UnOp:
		return nil, user.Op != token.MUL
	case *ssa.Call:
		if fn := user.Call.StaticCallee(); fn != nil && atomicKind(fn) == atomics.Store {
			return user.Call.Args[1], true
		} else if fn != nil && atomicKind(fn) == atomics.Load {
			return nil, false
		}
	}
	return nil, true
}
