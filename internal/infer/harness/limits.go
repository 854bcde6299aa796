package harness

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// addLimitWatchers adds an operation for each count of calls in flight that is tested against a limit and then added to.
// One call at a time, such a count never comes near its limit, so no result would show that it has been passed.
func (p *planner) addLimitWatchers() {
	var watched []*types.Var
	for _, m := range p.methods {
		for _, a := range m.accesses {
			word := a.Word.Var
			if !a.InFlight || a.Kind != atomics.Add || !a.Blind || p.spec != nil || slices.Contains(watched, word) || p.isRaisedFreely(a.Word) {
				continue
			}
			if p.obj.Factory != nil {
				p.omit(m, errors.New("it tests a count of calls in flight and then adds to it, and a captured variable cannot be watched"))
			}
			if !p.isOwn(word) {
				continue
			}
			t, count := contentOf(word.Type(), p.placeOf(word))
			if limit, pos := p.limitOn(m, word); pos.IsValid() && isInteger(t) && p.src.sees(word) {
				watched = append(watched, word)
				p.cite(pos, "%s counts the calls in flight, and must stay within its limit", word.Name())
				p.addHidden(plan.Op{Method: "limit", Text: word.Name() + " is over its limit", ReadOnly: true, Watches: true},
					fmt.Sprintf("casvetEnter()\nn, limit := int64(%s), int64(%s)\ncasvetLeave()\n", count, limit), result{code: "limit > 0 && n > limit", typeName: "bool"})
			}
		}
	}
}

func (p *planner) placeOf(word *types.Var) string {
	if word.IsField() {
		return p.src.state() + ".obj." + word.Name()
	}
	return word.Name()
}

// isRaisedFreely reports whether some method updates a word other than by a step of one that it has first tested.
func (p *planner) isRaisedFreely(word object.Word) bool {
	return p.some(func(m *method) bool {
		tests := slices.ContainsFunc(m.accesses, func(a object.Access) bool { return a.Word == word && a.Kind == atomics.Load })
		return slices.ContainsFunc(m.accesses, func(a object.Access) bool {
			return a.Word == word && a.Kind != atomics.Load && !a.Lowers && !(tests && a.InFlight && a.Constant && a.Blind)
		})
	})
}

// limitOn returns code for the most that m lets a word reach, and where it tests that.
func (p *planner) limitOn(m *method, word *types.Var) (code string, at token.Pos) {
	for _, fn := range p.pkg.Reach(m.fn) {
		for instr := range flow.Instructions(fn) {
			test, ok := instr.(*ssa.BinOp)
			if !ok || placeRead(test.X) != word {
				continue
			}
			slack := map[token.Token]string{token.GEQ: "", token.LSS: "", token.GTR: " + 1", token.LEQ: " + 1"}
			if bound := p.fixedValue(test.Y); bound != "" {
				if more, compares := slack[test.Op]; compares {
					return bound + more, test.Pos()
				}
			}
		}
	}
	return "", token.NoPos
}

// fixedValue returns code for v if it is a constant, or a setting of the object that no call changes; or "".
func (p *planner) fixedValue(v ssa.Value) string {
	if c, ok := v.(*ssa.Const); ok && isInteger(c.Type()) && c.Int64() > 0 && c.Int64() < ampleCapacity {
		return c.Value.ExactString()
	}
	setting := placeRead(v)
	if setting == nil || !p.isOwn(setting) || p.isWritten(setting) || !p.src.sees(setting) {
		return ""
	}
	_, code := contentOf(setting.Type(), p.placeOf(setting))
	return code
}

// placeRead returns the field or variable that v is read from, or nil.
func placeRead(v ssa.Value) *types.Var {
	if converted, ok := v.(*ssa.Convert); ok {
		return placeRead(converted.X)
	}
	instr, ok := v.(ssa.Instruction)
	if !ok {
		return nil
	}
	_, place := loadBy(instr)
	return place
}
