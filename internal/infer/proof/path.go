package proof

import (
	"go/token"
	"iter"
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A path is one symbolic run of a call, so far. Nothing that it refers to is
// changed in place, so a copy of it is a fork.
type path struct {
	frame
	memory
	facts *chain[*term, bool] // what the branches taken say
	names *chain[*term, int]  // how often each allocation site has run

	events  []event
	writes  []cell   // the last value written to each shared address
	section *section // the critical section that it is in
	known   []cell   // the shared values that no other call can change just now
	steps   int      // how often it has met something that the call does not determine
	length  int      // in instructions
	over    bool
}

// A frame is one running function.
type frame struct {
	fn        *ssa.Function
	block     *ssa.BasicBlock
	next      int // the index in block of the next instruction
	registers *chain[ssa.Value, *term]
	deferred  []callee
	loops     *chain[*ssa.BasicBlock, *loop] // the function's own entry is under nil
	context   *term                          // the calls that lead here
	caller    *frame
}

// A callee is a function with its arguments.
type callee struct {
	fn             *ssa.Function
	bindings, args []*term
}

// A cell is an address and the value there.
type cell struct{ addr, value *term }

func valueAt(cells []cell, addr *term) *term {
	for _, c := range cells {
		if c.addr == addr {
			return c.value
		}
	}
	return nil
}

func withCell(cells []cell, addr, value *term) []cell {
	others := slices.DeleteFunc(slices.Clone(cells), func(c cell) bool { return c.addr == addr })
	return append(others, cell{addr, value})
}

// A chain is a map that grows without changing.
type chain[K comparable, V any] struct {
	key   K
	value V
	rest  *chain[K, V]
}

func (c *chain[K, V]) with(key K, value V) *chain[K, V] { return &chain[K, V]{key, value, c} }

func (c *chain[K, V]) get(key K) (value V, ok bool) {
	for ; c != nil; c = c.rest {
		if c.key == key {
			return c.value, true
		}
	}
	return value, false
}

// since yields the entries that c has added to an earlier chain, newest first.
func (c *chain[K, V]) since(earlier *chain[K, V]) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for e := c; e != earlier && e != nil && yield(e.key, e.value); e = e.rest {
		}
	}
}

// instr returns the instruction that the frame is running.
func (f *frame) instr() ssa.Instruction { return f.block.Instrs[max(f.next-1, 0)] }

// pos returns the position of the running instruction, or of the nearest before it that has one.
func (f *frame) pos() token.Pos {
	for block, n := f.block, f.next; block != nil; block, n = block.Idom(), -1 {
		if n < 0 {
			n = len(block.Instrs)
		}
		for _, instr := range slices.Backward(block.Instrs[:n]) {
			if _, isPhi := instr.(*ssa.Phi); !isPhi && instr.Pos().IsValid() {
				return instr.Pos()
			}
		}
	}
	return f.fn.Pos()
}

// stack returns the position in each frame that has source, outermost first.
func (f *frame) stack() []token.Pos {
	var stack []token.Pos
	for ; f != nil; f = f.caller {
		if f.fn.Synthetic == "" || f.fn.Syntax() != nil && len(f.fn.Blocks) > 0 && f.instr().Pos().IsValid() {
			stack = append(stack, f.pos())
		}
	}
	slices.Reverse(stack)
	return stack
}

func (p *path) set(v ssa.Value, t *term) { p.registers = p.registers.with(v, t) }

func (p *path) assume(cond *term, holds bool) {
	if cond.form == not {
		cond, holds = cond.args[0], !holds
	}
	p.facts = p.facts.with(cond, holds)
}

// decide returns the value of a condition, if the path's facts fix it.
func (p *path) decide(cond *term) (holds, decided bool) {
	switch cond.form {
	case zeroForm, constForm:
		return cond.form == constForm, true
	case not:
		holds, decided = p.decide(cond.args[0])
		return !holds, decided
	}
	if holds, decided = p.facts.get(cond); decided || cond.form != same || !cond.args[0].isConstant() {
		return holds, decided
	}
	// What equals one integer equals no other.
	for fact, holds := range p.facts.since(nil) {
		if holds && fact.form == same && fact.args[1] == cond.args[1] && fact.args[0].integer() != nil && cond.args[0].integer() != nil {
			return false, true
		}
	}
	return false, false
}

func (p *path) proves(cond *term) bool {
	holds, decided := p.decide(cond)
	return holds && decided
}
