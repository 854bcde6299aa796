package harness

import (
	"go/constant"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/atomics"
)

// extraChoices returns arguments that reach what a one-item, made-up value does not.
func (p *planner) extraChoices(m *method, i int) []argument {
	switch t := m.params[i].Type(); {
	case m.pair != nil:
	case isSlice(t):
		if p.helperRefusesEmpty(m.parameter(i)) {
			return append(p.twoItems(m, i), argument{value: plain("nil")})
		}
		return p.twoItems(m, i)
	case hasInfo(t, types.IsString) && indexOf(m.params, identicalTo(t)) == i:
		if key, ok := p.knownKey(); ok {
			return []argument{{value: plain(strconv.Quote(key))}}
		}
	}
	return nil
}

// twoItems returns a batch of two, if m means to handle a batch in one step. A
// method that loops over single operations does not, and bytes are one item.
func (p *planner) twoItems(m *method, i int) []argument {
	t := m.params[i].Type()
	elem := t.Underlying().(*types.Slice).Elem()
	batching := p.pkg.BatchingOf(m.parameter(i))
	if isKind(elem, types.Byte) || batching == object.ItemByItem || batching == object.Publishing && !m.does(atomics.CAS) {
		return nil
	}
	first, ok := p.item(elem, "1", 1)
	second, _ := p.item(elem, "2", 1)
	if !ok {
		return nil
	}
	both := value{code: first.code + ", " + second.code, text: first.text + ", " + second.text}
	if !m.variadic || i < len(m.params)-1 {
		both = value{code: p.src.typeName(t) + "{" + both.code + "}", text: p.src.show(t) + "{" + both.text + "}"}
	}
	return []argument{{value: both}}
}

// helperRefusesEmpty reports whether a slice goes to a function that tests it for being empty
// and can return an error. The way out of that error is worth trying.
func (p *planner) helperRefusesEmpty(param *ssa.Parameter) bool {
	return slices.ContainsFunc(*param.Referrers(), func(ref ssa.Instruction) bool {
		call, ok := ref.(*ssa.Call)
		if !ok || object.Callee(call) == nil || len(object.Callee(call).Params) != len(call.Call.Args) {
			return false
		}
		helper, at := object.Callee(call), slices.Index(call.Call.Args, ssa.Value(param))
		return at >= 0 && helper.Pkg == param.Parent().Pkg && indexOf(varsOf(helper.Signature.Results()), isError) >= 0 &&
			slices.ContainsFunc(*helper.Params[at].Referrers(), isLengthTest)
	})
}

func isLengthTest(instr ssa.Instruction) bool {
	length, ok := instr.(*ssa.Call)
	return ok && length.Call.Value.Name() == "len" && slices.ContainsFunc(*length.Referrers(), func(ref ssa.Instruction) bool {
		test, ok := ref.(*ssa.BinOp)
		return ok && object.IsZero(test.Y)
	})
}

// maxKey is the length of the longest key that is worth showing in a call.
const maxKey = 24

// knownKey returns the first string that the object's own code puts in a map as a key.
func (p *planner) knownKey() (string, bool) {
	funcs := p.obj.Reach
	if p.typ != nil {
		funcs = slices.Concat(funcs, p.pkg.Reach(p.pkg.Constructors(p.typ)...))
	}
	for _, fn := range funcs {
		for instr := range object.Instructions(fn) {
			update, ok := instr.(*ssa.MapUpdate)
			if !ok {
				continue
			}
			if c, ok := update.Key.(*ssa.Const); ok && c.Value != nil && c.Value.Kind() == constant.String {
				if key := constant.StringVal(c.Value); len(key) <= maxKey && plainKey.in(key) {
					return key, true
				}
			}
		}
	}
	return "", false
}

// plainKey leaves out the characters that stand for seeds in the text of a call.
var plainKey = newPattern(`^[\w ./:+-]+$`)

// builtWith returns the collaborator of type t in the roomiest build, which suits a Reset too.
func (p *planner) builtWith(t types.Type) (value, bool) {
	for _, b := range slices.Backward(p.builds) {
		for _, arg := range b.args {
			if isPointer(t) && types.Identical(arg.typ, t) && b.capacity != ampleCapacity {
				return arg.value, true
			}
		}
	}
	return value{}, false
}

var ticketName = newPattern(`\b(by|at) (cursor|seq|sequence|ticket)$|^(cursor|ticket)$`)

// takesTicket reports whether m writes, with no claim of its own, at a position that it is told.
func (m *method) takesTicket() bool {
	return m.pair == nil && m.effects.Has(object.PlainWrite|object.Dynamic) && !m.does(atomics.CAS) && sideOf(m) == producer &&
		slices.ContainsFunc(m.params, func(v *types.Var) bool {
			return isInteger(v.Type()) && (ticketName.in(v.Name()) || ticketName.in(m.words))
		})
}

// failingTask returns a task that ends in an error, if m runs one that can.
func (p *planner) failingTask(m *method, sig *types.Signature) []argument {
	results := varsOf(sig.Results())
	if len(results) == 0 || !isError(results[len(results)-1].Type()) || len(m.params) > 2 {
		return nil
	}
	var values []string
	for _, result := range results[:len(results)-1] {
		values = append(values, p.zero(result.Type()).code)
	}
	_, header := p.signature(sig)
	return []argument{{value: value{code: "func" + header + " { return " + strings.Join(append(values, "casvetError(1)"), ", ") + " }", text: "failing"}}}
}

// ownNode returns a sentinel node of the object for a private getter to start from.
// The getter shows the links, which no client sees, so its results are not compared.
func (p *planner) ownNode(m *method, t types.Type) []argument {
	if p.typ == nil || p.spec != nil || m.fn.Object().Exported() || !m.op.ReadOnly {
		return nil
	}
	for _, field := range fieldsOf(p.typ) {
		moves := p.some(func(other *method) bool {
			return !other.op.Exclusive && other.op.Hold != plan.Releases && other.effects.Writes[field.Origin()]
		})
		if types.Identical(field.Type(), t) && field.Name() != "_" && !moves && !p.isAtomic(field) {
			m.op.Unchecked = true
			p.assume("%s is given the object's own %s, and its results are not compared", m.name, field.Name())
			return []argument{{value: value{code: p.src.state() + ".obj." + field.Name(), text: field.Name()}}}
		}
	}
	return nil
}
