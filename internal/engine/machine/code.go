package machine

import (
	"math/bits"

	"github.com/casvet/casvet/internal/engine/model"
)

// A code is a function with what the machine needs to store its frames.
type code struct {
	fn    *model.Func
	body  *model.Body
	first int32 // the point of instruction 0
	user  bool  // its frames show in traces

	// The live registers of a frame that is about to run an instruction, and of
	// one that is inside that instruction's call.
	before, across [][]model.Reg
	looping        []bool
	quick          []quick
}

// point numbers the frame's instruction among all those of the program.
func (f *frame) point() int32 { return f.code.first + f.pc }

func prepare(fn *model.Func, first int, reductions Reductions) *code {
	n := len(fn.Body.Code)
	c := &code{
		fn: fn, body: fn.Body, first: int32(first),
		user:   fn.Origin == model.User && !fn.Wrapper,
		before: make([][]model.Reg, n), across: make([][]model.Reg, n),
		looping: loops(fn.Body.Code),
	}
	for pc := range fn.Body.Code {
		c.quick = append(c.quick, quicken(&fn.Body.Code[pc]))
	}
	if !reductions.NoLiveness {
		c.findLive()
		return c
	}
	all := make([]model.Reg, fn.Body.Regs)
	for r := range all {
		all[r] = model.Reg(r)
	}
	for pc := range n {
		c.before[pc], c.across[pc] = all, all
	}
	return c
}

// successors returns where control can go from pc, other than by a panic.
func successors(code []model.Instr, pc int) (next [2]int, n int) {
	switch in := &code[pc]; in.Op {
	case model.Jump:
		return [2]int{int(in.Imm)}, 1
	case model.Branch:
		return [2]int{int(in.Imm), int(in.N)}, 2
	case model.Return, model.Panic, model.Fatal, model.Unsupported:
		return next, 0
	}
	if pc+1 == len(code) {
		return next, 0
	}
	return [2]int{pc + 1}, 1
}

// loops marks the instructions that a backward jump spans. That includes every
// instruction on a cycle.
func loops(code []model.Instr) []bool {
	looping := make([]bool, len(code))
	reach := len(code)
	for pc := len(code) - 1; pc >= 0; pc-- {
		next, n := successors(code, pc)
		for _, to := range next[:n] {
			reach = min(reach, to)
		}
		looping[pc] = reach <= pc
	}
	return looping
}

type regSet []uint64

func (s regSet) add(r model.Reg, n int) {
	for i := range model.Reg(n) {
		s[(r+i)/64] |= 1 << ((r + i) % 64)
	}
}

func (s regSet) remove(r model.Reg, n int) {
	for i := range model.Reg(n) {
		s[(r+i)/64] &^= 1 << ((r + i) % 64)
	}
}

// union adds t to s and reports whether s grew.
func (s regSet) union(t regSet) (grew bool) {
	for i, w := range t {
		grew = grew || w&^s[i] != 0
		s[i] |= w
	}
	return grew
}

func (s regSet) list() []model.Reg {
	var regs []model.Reg
	for i, w := range s {
		for ; w != 0; w &= w - 1 {
			regs = append(regs, model.Reg(i*64+bits.TrailingZeros64(w)))
		}
	}
	return regs
}

// findLive solves liveness with a set for each jump target, then lists the live
// registers wherever a frame can rest.
func (c *code) findLive() {
	body := c.body
	words := body.Regs/64 + 1
	atTarget := make([]regSet, len(body.Code))
	for pc := range body.Code {
		if op := body.Code[pc].Op; op == model.Jump || op == model.Branch {
			next, n := successors(body.Code, pc)
			for _, to := range next[:n] {
				atTarget[to] = make(regSet, words)
			}
		}
	}
	atTarget[body.Landing] = make(regSet, words)
	for c.sweep(atTarget, words, false) {
	}
	c.sweep(atTarget, words, true)
}

// sweep passes backwards over the code once and reports whether a set grew.
func (c *code) sweep(atTarget []regSet, words int, record bool) (grew bool) {
	body := c.body
	live, onPanic := make(regSet, words), make(regSet, words)
	if body.Landing != 0 {
		onPanic.union(atTarget[body.Landing])
		onPanic.remove(body.Panic, model.PanicRegs)
	}
	unwinding := onPanic.list()
	for pc := len(body.Code) - 1; pc >= 0; pc-- {
		in := &body.Code[pc]
		next, n := successors(body.Code, pc)
		if n == 0 || in.Op == model.Jump || in.Op == model.Branch {
			clear(live)
			for _, to := range next[:n] {
				live.union(atTarget[to])
			}
		}
		in.Writes(live.remove)
		live.union(onPanic)
		if record {
			c.across[pc] = unwinding
			if in.Op >= model.Call && in.Op <= model.CallMethod {
				c.across[pc] = live.list()
			}
		}
		in.Reads(live.add)
		if in.Op == model.Resume {
			live.add(body.Panic, model.PanicRegs)
		}
		if record && c.canRest(pc) {
			c.before[pc] = live.list()
		}
		if atTarget[pc] != nil && atTarget[pc].union(live) {
			grew = true
		}
	}
	return grew
}

// canRest reports whether a step can end with the frame about to run instruction pc.
func (c *code) canRest(pc int) bool {
	op := c.body.Code[pc].Op
	return pc == 0 || op >= model.Load || op == model.Equal || c.body.Code[pc-1].Op == model.Select
}
