package harness

import (
	"fmt"
	"go/constant"
	"go/types"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// knownItem returns one of two values that are made with the object and used again and again, if it
// matters which a call is given: an operation looks for the very pointer, or returns the very function.
func (p *planner) knownItem(t types.Type, made func(seed string) value) (value, bool) {
	if !p.hasIdentity(t) {
		return value{}, false
	}
	field := p.src.known[p.src.typeName(t)]
	if field == "" {
		field = p.src.field("known"+strconv.Itoa(len(p.src.known)), "[2]"+p.src.typeName(t))
		p.src.known[p.src.typeName(t)] = field
		p.src.setup = append(p.src.setup, fmt.Sprintf("%[1]s[0], %[1]s[1] = %s, %s", field, made("1").code, made("2").code))
	}
	name := "p"
	if isFunc(t) {
		name = "f"
	}
	return value{code: field + "[(" + anySeed + "+1)%2]", text: name + anySeed}, true
}

func (p *planner) hasIdentity(t types.Type) bool {
	if p.spec != nil || !p.src.canName(t) {
		return false
	}
	if isFunc(t) {
		return p.accepts(t) && p.some(func(m *method) bool { return m.pair == nil && indexOf(m.results, identicalTo(t)) >= 0 })
	}
	_, isChan := t.Underlying().(*types.Chan)
	// A node that the object links in must not be given twice.
	return (isPointer(t) || isChan || isKind(t, types.UnsafePointer)) && !slices.ContainsFunc(fieldsOf(t), p.isWritten) && !p.isLinkedElement(t) &&
		!slices.ContainsFunc(p.pairs, func(pr *pair) bool { return pr.token != nil && types.Identical(pr.token, t) }) &&
		p.anyParameter(t, func(u *uses) bool { return u.has(asKey) })
}

// isForeignNode reports whether a parameter points to a node that must already be in the
// object. A new one would break an invariant that no caller breaks.
func (p *planner) isForeignNode(m *method, i int) bool {
	t := m.params[i].Type()
	u := p.usesOf(m, i)
	inserts := len(m.params) == 1 && (rules.SideOf(m.name) == rules.Producer || u.has(asKept) && !u.has(asRead|asFilled|asKey))
	return isPointer(t) && (m.pair == nil || m.op.Hold == plan.Acquires) && !inserts && slices.ContainsFunc(fieldsOf(t), p.isAtomic) && !p.isObject(t) && isLinked(t) &&
		!slices.ContainsFunc(p.constructorsFor(t), func(fn *ssa.Function) bool { return fn.Object().Exported() })
}

// isLinked reports whether a t can point to others of its kind, or to anything through an unsafe pointer or an offset.
func isLinked(t types.Type) bool {
	var leads func(part types.Type, depth int) bool
	leads = func(part types.Type, depth int) bool {
		named := flow.NamedOf(part)
		switch elem, _ := part.Underlying().(interface{ Elem() types.Type }); {
		case depth > maxDepth:
			return false
		case isKind(part, types.UnsafePointer) || isPointer(part) && named != nil && flow.NamedOf(t) != nil && named.Origin() == flow.NamedOf(t).Origin():
			return true
		case isPointer(part):
			return false
		case elem != nil:
			_, tower := part.Underlying().(*types.Array)
			return leads(elem.Elem(), depth+1) || tower && indexOf(fieldsOf(elem.Elem()), isSynchronisation) >= 0
		case isSynchronisation(part):
			return named.TypeArgs().Len() == 1 && leads(types.NewPointer(named.TypeArgs().At(0)), depth+1)
		}
		return indexOf(fieldsOf(part), func(field types.Type) bool { return leads(field, depth+1) }) >= 0
	}
	return indexOf(fieldsOf(t), func(field types.Type) bool { return leads(field, 0) }) >= 0
}

// nodeChoices returns nil if that will do for a node, or else a sentinel of the object for a private getter
// to start from. The getter shows the links, which no client sees, so its results are not compared.
func (p *planner) nodeChoices(m *method, i int) []argument {
	if slices.ContainsFunc(p.usesOf(m, i).tests, func(t test) bool { return t.bound == nil && !p.code().refuses(t, t.ifNil()) }) {
		return []argument{{value: plain("nil")}}
	}
	if p.typ == nil || p.spec != nil || m.fn.Object().Exported() || !m.op.ReadOnly {
		return nil
	}
	for _, field := range fieldsOf(p.typ) {
		moves := p.some(func(other *method) bool {
			return !p.claimed(other, contract.Alone) && other.op.Hold != plan.Releases && other.effects.Writes[field.Origin()]
		})
		if types.Identical(field.Type(), m.params[i].Type()) && field.Name() != "_" && !moves && !p.isAtomic(field) {
			m.op.Unchecked = true
			p.cite(m.fn.Pos(), "%s is given the object's own %s, and its results are not compared", m.name, field.Name())
			return []argument{{value: value{code: p.src.state() + ".obj." + field.Name(), text: field.Name()}}}
		}
	}
	return nil
}

// knownKey returns, as code, the first string that the object's own code puts in a map as a key.
func (p *planner) knownKey() (string, bool) {
	for _, fn := range p.code().funcs {
		for instr := range flow.Instructions(fn) {
			update, ok := instr.(*ssa.MapUpdate)
			if !ok || isAny(update.Value.Type()) { // which is a message to encode
				continue
			}
			if c, ok := update.Key.(*ssa.Const); ok && c.Value != nil && c.Value.Kind() == constant.String && represents(c.Type(), c.Value) {
				return c.Value.ExactString(), true
			}
		}
	}
	return "", false
}

// builtWith returns the collaborator of type t in the roomiest build, which suits a Reset too.
func (p *planner) builtWith(t types.Type) (value, bool) {
	for _, b := range slices.Backward(p.builds) {
		for _, arg := range b.args {
			if isPointer(t) && types.Identical(arg.typ, t) && !b.fallback && b.group == 0 {
				return arg.value, true
			}
		}
	}
	return value{}, false
}
