package harness

import (
	"go/constant"
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// startsAtOne reports whether a constructor sets a word that releaser writes to 1.
func (p *planner) startsAtOne(releaser *method) bool {
	if p.typ == nil || !p.countsDown(releaser) {
		return false
	}
	makers := p.pkg.Constructors(p.typ)
	if len(makers) == 0 {
		makers = slices.DeleteFunc(slices.Clone(p.pkg.Funcs), func(fn *ssa.Function) bool { return !allocates(fn, p.typ) })
	}
	for _, fn := range makers {
		for instr := range flow.Instructions(fn) {
			addr, stored := storeOf(instr)
			c, ok := stored.(*ssa.Const)
			if ok && c.Value != nil && c.Value.Kind() == constant.Int && c.Int64() == 1 && slices.Contains(releaser.written(), object.WordAt(addr)) {
				return true
			}
		}
	}
	return false
}

// countsDown reports whether m takes one from a word and tests for the last, as opposed to giving a permit back.
func (p *planner) countsDown(m *method) bool {
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range flow.Instructions(fn) {
			if isDecrement(p.pkg, instr) {
				return true
			}
		}
	}
	return false
}

// isDecrement reports whether instr subtracts from a word or from its value.
func isDecrement(pkg *object.Package, instr ssa.Instruction) bool {
	switch instr := instr.(type) {
	case *ssa.BinOp:
		return instr.Op == token.SUB && isStored(instr.X, 0)
	case *ssa.Call:
		if pkg.SoleStep(instr) != atomics.Add || len(instr.Call.Args) == 0 {
			return false
		}
		switch delta := instr.Call.Args[len(instr.Call.Args)-1].(type) {
		case *ssa.Const:
			return delta.Value != nil && (constant.Sign(delta.Value) < 0 || constant.BitLen(constant.ToInt(delta.Value)) >= 32)
		case *ssa.UnOp:
			return delta.Op == token.SUB || delta.Op == token.XOR
		}
	}
	return false
}

func storeOf(instr ssa.Instruction) (addr, stored ssa.Value) {
	switch instr := instr.(type) {
	case *ssa.Store:
		return instr.Addr, instr.Val
	case *ssa.Call:
		if op, ok := atomics.Direct(instr); ok {
			return op.Addr, op.New
		}
	}
	return nil, nil
}

// firstReference returns the statement that gives a literal its first reference, if it needs one.
func (p *planner) firstReference() value {
	for _, pr := range p.pairs {
		if !pr.counted {
			continue
		}
		word := pr.releasers[0].written()[0]
		if !p.isOwn(word.Var) || word.Path != "."+word.Var.Name() {
			continue
		}
		statement := word.Var.Name() + ".Store(1)"
		if isInteger(word.Var.Type()) {
			statement = word.Var.Name() + " = 1"
		}
		return value{code: p.src.state() + ".obj." + statement, text: statement}
	}
	return value{}
}

// retiredBy reports whether m gives up the reference that the constructor gave.
func (pr *pair) retiredBy(m *method) bool {
	return pr.counted && m.pair == nil && rules.Closes.Names(m.name) &&
		slices.ContainsFunc(m.written(), func(w object.Word) bool { return slices.Contains(pr.releasers[0].written(), w) })
}

// referenceVariants fits a call that takes or drops a reference to the one that the constructor gave.
func (p *planner) referenceVariants(c, unpaired call) []call {
	pr := c.m.pair
	canFail := func(m *method) bool { index, _ := p.failure(m); return index >= 0 }
	retired := p.some(pr.retiredBy)
	// If no call can refuse a reference, the first ones are taken on the strength of the constructor's.
	lent := !slices.ContainsFunc(pr.acquirers, canFail)
	const lock = "the constructor's reference"
	switch byHolder := c; {
	case lent && (retired || c.op.Lock != "" || p.spec != nil):
	case c.op.Hold == plan.Releases && !retired:
		p.cite(c.m.fn.Pos(), "the constructor gives one reference, which is given up at most once")
		if unpaired.op.Once = c.m.name; lent {
			unpaired.op.Lock, unpaired.guard = lock, p.src.field("givenUp", "bool")+" = true\n"
		}
		return []call{c, unpaired}
	case c.op.Hold == plan.Acquires && !canFail(c.m):
		var calls []call
		if lent {
			c.op.Lock, c.guard = lock, "if "+p.src.field("givenUp", "bool")+" {\n"+p.src.local("failed")+" = true\nreturn\n}\n"
			calls = append(calls, c)
		}
		if len(pr.releasers[0].params) == 0 {
			p.cite(c.m.fn.Pos(), "only the holder of a reference calls %s", c.m.name)
			byHolder.op.Hold, byHolder.undo = plan.Uses, pr.releasers[0]
			calls = append(calls, byHolder)
		}
		if len(calls) > 0 {
			return calls
		}
	}
	return []call{c}
}
