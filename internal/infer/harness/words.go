package harness

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxShownWords is how many words get an operation that reads them.
const maxShownWords = 4

// addWordReaders adds an operation for each word that operations write, that no getter
// returns, and that callers can read for themselves: it is exported, or other code reads it.
func (p *planner) addWordReaders() {
	if p.spec != nil {
		return
	}
	words, prefix := p.obj.Vars, ""
	if p.typ != nil {
		words, prefix = fieldsOf(p.typ), p.src.state()+".obj."
	}
	shown := 0
	for _, word := range words {
		if word.Name() == "_" || !p.src.sees(word) || !p.isWritten(word) || p.hasGetter(word) || !word.Exported() && !p.isReadElsewhere(word) {
			continue
		}
		t, code := contentOf(word.Type(), prefix+word.Name())
		if !word.Exported() && !flow.HasInfo(t, types.IsConstType) || isSynchronisation(t) {
			continue
		}
		if shown++; shown > maxShownWords {
			p.cite(word.Pos(), "%s is read by other code, and is not compared", word.Name())
		} else if v := p.viewOf(t, word.Name()); v.typeName != "" {
			p.cite(word.Pos(), "%s is read by other code, so it is compared when no call is running", word.Name())
			read := "casvetEnter()\nv := " + code + "\ncasvetLeave()\n"
			op := plan.Op{Method: word.Name(), Text: "read " + word.Name(), AtRest: true, ReadOnly: true, Shows: word.Origin()}
			p.addHidden(op, read, result{code: v.of("v"), typeName: v.typeName})
		}
	}
}

// contentOf returns the type of what a word holds, and an expression that reads it.
func contentOf(t types.Type, word string) (types.Type, string) {
	load, _, _ := types.LookupFieldOrMethod(t, true, nil, "Load")
	if fn, ok := load.(*types.Func); ok && !types.IsInterface(t) && !isPointer(t) && fn.Signature().Params().Len() == 0 && fn.Signature().Results().Len() == 1 {
		return fn.Signature().Results().At(0).Type(), word + ".Load()"
	}
	return t, word
}

// hasGetter reports whether an operation that changes nothing reads a word and has a result.
func (p *planner) hasGetter(word *types.Var) bool {
	return p.some(func(m *method) bool {
		loads := func(a object.Access) bool { return a.Word.Var == word.Origin() }
		return !m.changes() && m.err == nil && len(m.results) > 0 && (m.effects.Reads[word.Origin()] || slices.ContainsFunc(m.accesses, loads))
	})
}

// isReadElsewhere reports whether a function that neither builds nor runs the object reads a word.
func (p *planner) isReadElsewhere(word *types.Var) bool {
	if p.readElsewhere == nil {
		p.readElsewhere = map[*types.Var]bool{}
		for _, fn := range slices.DeleteFunc(slices.Clone(p.pkg.Funcs), func(fn *ssa.Function) bool { return p.code().member[fn] }) {
			for instr := range flow.Instructions(fn) {
				call, isCall := instr.(*ssa.Call)
				if _, place := loadBy(instr); place != nil && (!isCall || p.pkg.SoleStep(call) == atomics.Load) {
					p.readElsewhere[place] = true
				}
			}
		}
	}
	return p.readElsewhere[word.Origin()]
}
