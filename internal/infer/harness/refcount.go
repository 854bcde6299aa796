package harness

import (
	"go/constant"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
)

// startsAtOne reports whether a constructor sets a word that releaser writes to 1.
func (p *planner) startsAtOne(releaser *method) bool {
	if p.typ == nil || !slices.ContainsFunc(releaser.written(), func(w object.Word) bool {
		return w.Var != nil && refcountName.in(wordsOf(w.Var.Name())+" "+wordsOf(p.obj.Name)+" "+releaser.words+" "+strings.Join(p.doc.sentences, " "))
	}) {
		return false
	}
	makers := p.pkg.Constructors(p.typ)
	if len(makers) == 0 {
		makers = slices.DeleteFunc(slices.Clone(p.pkg.Funcs), func(fn *ssa.Function) bool { return !allocates(fn, p.typ) })
	}
	for _, fn := range makers {
		for instr := range object.Instructions(fn) {
			addr, stored := storeOf(instr)
			c, ok := stored.(*ssa.Const)
			if ok && c.Value != nil && c.Value.Kind() == constant.Int && c.Int64() == 1 && slices.Contains(releaser.written(), object.WordAt(addr)) {
				return true
			}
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

var retireName = newPattern(`^(retire|close|abort|terminate|destroy|dispose|drop|discard|evict|kill|shutdown|stop|delete|remove|invalidate|expire|abandon|cancel)\b`)

// retiredBy reports whether m gives up the reference that the constructor gave.
func (pr *pair) retiredBy(m *method) bool {
	return pr.counted && m.pair == nil && retireName.in(m.words) &&
		slices.ContainsFunc(m.written(), func(w object.Word) bool { return slices.Contains(pr.releasers[0].written(), w) })
}
