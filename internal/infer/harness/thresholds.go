package harness

import (
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
)

// A gate is a test of a parameter that leads to a CAS on one side only.
type gate struct {
	op    token.Token // under which the CAS can be reached, with the parameter on the left
	other ssa.Value
}

var (
	mirrored = map[token.Token]token.Token{token.LSS: token.GTR, token.LEQ: token.GEQ, token.GTR: token.LSS, token.GEQ: token.LEQ, token.EQL: token.EQL, token.NEQ: token.NEQ}
	negated  = map[token.Token]token.Token{token.LSS: token.GEQ, token.LEQ: token.GTR, token.GTR: token.LEQ, token.GEQ: token.LSS, token.EQL: token.NEQ, token.NEQ: token.EQL}
)

// gatesOn returns the gates of every method's parameter of that name, so that all get the same values.
func (p *planner) gatesOn(like *types.Var) []gate {
	var gates []gate
	for _, m := range p.methods {
		for i, param := range m.params {
			if param.Name() == like.Name() && types.Identical(param.Type(), like.Type()) {
				gates = append(gates, p.gates(m.parameter(i))...)
			}
		}
	}
	return gates
}

func (p *planner) gates(param *ssa.Parameter) []gate {
	var gates []gate
	for _, ref := range *param.Referrers() {
		test, ok := ref.(*ssa.BinOp)
		if !ok || mirrored[test.Op] == token.ILLEGAL {
			continue
		}
		block := test.Block()
		if branch, ok := block.Instrs[len(block.Instrs)-1].(*ssa.If); !ok || branch.Cond != test {
			continue
		}
		g := gate{test.Op, test.Y}
		if test.Y == param {
			g = gate{mirrored[test.Op], test.X}
		}
		switch holds, fails := p.leadsToCAS(block.Succs[0]), p.leadsToCAS(block.Succs[1]); {
		case holds && !fails:
			gates = append(gates, g)
		case fails && !holds:
			gates = append(gates, gate{negated[g.op], g.other})
		}
	}
	return gates
}

func (p *planner) leadsToCAS(from *ssa.BasicBlock) bool {
	blocks := []*ssa.BasicBlock{from}
	for i := 0; i < len(blocks); i++ {
		for _, instr := range blocks[i].Instrs {
			if call, ok := instr.(*ssa.Call); ok && p.pkg.Makes(call, atomics.CAS) {
				return true
			}
		}
		for _, next := range blocks[i].Succs {
			if !slices.Contains(blocks, next) {
				blocks = append(blocks, next)
			}
		}
	}
	return false
}

// threshold returns the least value of a parameter that leads to a CAS, if small ones do not, or 0.
func threshold(gates []gate) int64 {
	var least int64
	for _, g := range gates {
		if c, ok := g.other.(*ssa.Const); ok && c.Value != nil && c.Value.Kind() == constant.Int {
			switch n := c.Int64(); g.op {
			case token.GEQ, token.EQL:
				least = max(least, n)
			case token.GTR:
				least = max(least, n+1)
			}
		}
	}
	return least
}

// countsFromZero reports whether a parameter must lie in a range that starts at 0, or equal a version that does.
func countsFromZero(gates []gate, mayBeVersion bool) bool {
	has := func(op token.Token, other func(ssa.Value) bool) bool {
		return slices.ContainsFunc(gates, func(g gate) bool { return g.op == op && other(g.other) })
	}
	isLoaded := func(v ssa.Value) bool {
		load, ok := v.(*ssa.UnOp)
		return ok && load.Op == token.MUL
	}
	matches := has(token.EQL, isLoaded) || has(token.GEQ, isLoaded) && has(token.LEQ, isLoaded)
	return mayBeVersion && matches || has(token.GEQ, object.IsZero) && has(token.LSS, func(ssa.Value) bool { return true })
}

// maxLength is the most bytes that an argument is given.
const maxLength = 32

// leastLength returns how long a slice must be for the constant indexes that its function and their callees apply to it.
func (p *planner) leastLength(slice ssa.Value, depth int) int64 {
	var least int64
	need := func(v ssa.Value, extra int64) {
		if c, ok := v.(*ssa.Const); ok && c.Int64()+extra <= maxLength {
			least = max(least, c.Int64()+extra)
		}
	}
	for _, ref := range *slice.Referrers() {
		switch ref := ref.(type) {
		case *ssa.IndexAddr:
			need(ref.Index, 1)
		case *ssa.Slice:
			need(ref.Low, 0)
			need(ref.High, 0)
			if cut, ok := ref.High.(*ssa.BinOp); ok && cut.Op == token.SUB {
				need(cut.Y, 1) // a suffix, such as a version
			}
		case *ssa.Call:
			callee, at := object.Callee(ref), slices.Index(ref.Call.Args, slice)
			if callee != nil && depth < maxDepth && at >= 0 && p.pkg.Program.HasBody(callee) && len(callee.Params) == len(ref.Call.Args) {
				least = max(least, p.leastLength(callee.Params[at], depth+1))
			}
		}
	}
	return least
}

// longBytes returns a byte slice of the length that a parameter needs, if that is more than one.
func (p *planner) longBytes(param *ssa.Parameter, t types.Type) (value, bool) {
	slice, ok := t.Underlying().(*types.Slice)
	if !ok || !isKind(slice.Elem(), types.Byte) {
		return value{}, false
	}
	last := p.leastLength(param, 0) - 1
	literal := func(typeName, seed string) string { return fmt.Sprintf("%s{%s, %d: 0}", typeName, seed, last) }
	return value{code: literal(p.src.typeName(t), "byte("+anySeed+")"), text: literal(p.src.show(t), anySeed)}, last > 0
}
