package harness

import (
	"go/constant"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// origins returns the values that v is a copy of, looking back through conversions and
// through the parameters of the functions whose every call the package holds.
func (s *scope) origins(v ssa.Value) []ssa.Value {
	var found []ssa.Value
	work := []ssa.Value{v}
	add := func(values ...ssa.Value) {
		for _, v := range values {
			if !slices.Contains(work, v) {
				work = append(work, v)
			}
		}
	}
	for i := 0; i < len(work); i++ {
		switch v := work[i].(type) {
		case *ssa.Phi:
			add(v.Edges...)
		case *ssa.ChangeType:
			add(v.X)
		case *ssa.ChangeInterface:
			add(v.X)
		case *ssa.Parameter:
			if args := s.passedTo(v); len(args) > 0 && s.isOnlyCalled(v.Parent()) && len(work) < maxOrigins {
				add(args...)
			} else {
				found = append(found, v)
			}
		default:
			found = append(found, v)
		}
	}
	return found
}

// maxOrigins bounds the search for the origins of a value.
const maxOrigins = 64

// sitesOf returns the calls that name fn.
func (s *scope) sitesOf(fn *ssa.Function) []ssa.CallInstruction {
	var sites []ssa.CallInstruction
	for _, use := range s.pkg.Uses(fn) {
		if call, ok := use.(ssa.CallInstruction); ok && flow.Callee(call) == fn && len(call.Common().Args) == len(fn.Params) {
			sites = append(sites, call)
		}
	}
	return sites
}

// isOnlyCalled reports whether the package holds every call that fn can have.
func (s *scope) isOnlyCalled(fn *ssa.Function) bool {
	sites := s.sitesOf(fn)
	return s.owns(fn) && !token.IsExported(fn.Name()) && len(sites) > 0 && len(sites) == len(s.pkg.Uses(fn))
}

// passedTo returns what the package's calls pass for a parameter.
func (s *scope) passedTo(param *ssa.Parameter) []ssa.Value {
	var args []ssa.Value
	for _, site := range s.sitesOf(param.Parent()) {
		args = append(args, site.Common().Args[slices.Index(param.Parent().Params, param)])
	}
	return args
}

// storedIn returns what the package assigns to a field.
func (s *scope) storedIn(field *types.Var) []ssa.Value {
	var values []ssa.Value
	for _, fn := range slices.Compact(slices.Clone(s.pkg.Assigners(field.Origin()))) {
		for instr := range flow.Instructions(fn) {
			if store, ok := instr.(*ssa.Store); ok && placeAt(store.Addr) == field.Origin() {
				values = append(values, store.Val)
			}
		}
	}
	return values
}

// A slot is a parameter or a field that the harness fills, with the evidence on what belongs there.
type slot struct {
	name   string
	typ    types.Type
	uses   *uses
	wiring []ssa.Value // what the package puts there
}

// bare returns the slot for a value of which only the type is known.
func bare(t types.Type) slot { return slot{typ: t, uses: &uses{}} }

func (s *scope) fieldSlot(field *types.Var) slot {
	return s.slots.get(field, func() slot {
		return slot{field.Name(), field.Type(), s.usesOfField(field), s.originsOfAll(s.storedIn(field))}
	})
}

// paramSlots returns the slots for the last parameters of fn, which have the given instantiated types.
func (s *scope) paramSlots(fn *ssa.Function, params []*types.Var) []slot {
	var slots []slot
	for i, param := range params {
		found := slot{name: param.Name(), typ: param.Type(), uses: &uses{kinds: asSize}} // the likeliest use of a number
		if fn != nil && s.opens(fn) {
			v := fn.Params[len(fn.Params)-len(params)+i]
			found.uses, found.wiring = s.usesEver(v), s.originsOfAll(s.passedTo(v))
		}
		slots = append(slots, found)
	}
	return slots
}

func (s *scope) originsOfAll(values []ssa.Value) (found []ssa.Value) {
	for _, v := range values {
		found = append(found, s.origins(v)...)
	}
	return found
}

// wiredConstants returns the different constants that the package puts in a slot.
func (s slot) wiredConstants() []constant.Value {
	var found []constant.Value
	for _, v := range s.wiring {
		c, ok := v.(*ssa.Const)
		if ok && c.Value != nil && represents(s.typ, c.Value) &&
			!slices.ContainsFunc(found, func(other constant.Value) bool { return constant.Compare(other, token.EQL, c.Value) }) {
			found = append(found, c.Value)
		}
	}
	return found
}

// named writes a value that has a name or a literal at the package's top level: a constant,
// a function, or a variable.
func (p *planner) named(v ssa.Value, t types.Type) (value, bool) {
	var obj types.Object
	switch v := v.(type) {
	case *ssa.Const:
		if v.Value == nil {
			return p.zero(t), isNilable(t) || p.src.canName(t)
		}
		return p.literalOf(t, v.Value), represents(t, v.Value) && types.Identical(v.Type(), t)
	case *ssa.Function:
		if v.Signature.Recv() == nil && v.Origin() == nil && v.Synthetic == "" {
			obj = v.Object()
		}
	case *ssa.UnOp:
		if global, ok := v.X.(*ssa.Global); ok && v.Op == token.MUL {
			obj = global.Object()
		}
	}
	if obj == nil || !p.src.sees(obj) || !types.AssignableTo(obj.Type(), t) {
		return value{}, false
	}
	return value{code: p.src.refer(obj), text: obj.Name()}, true
}
