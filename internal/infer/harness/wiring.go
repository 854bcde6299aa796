package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// A wire is a field that is set after the constructor, if that has left it nil.
type wire struct {
	field *types.Var
	value
	appends bool // it is one more in a list, whatever that holds
}

// wiringAfter returns values for the collaborators that a constructor leaves to its callers.
func (p *planner) wiringAfter(constructor *ssa.Function, r recipe) []wire {
	reach, effects := p.pkg.Reach(constructor), p.pkg.Effects(constructor)
	var wires []wire
	for _, field := range fieldsOf(p.typ) {
		assigners := p.pkg.Assigners(field.Origin())
		inside := func(fn *ssa.Function) bool { return slices.Contains(reach, fn) || slices.Contains(p.obj.Reach, fn) }
		switch listener, listens := p.listenerFor(field); {
		case listens && !effects.Has(object.Spawns):
			wires = append(wires, wire{field, listener, true})
		case !isNilable(field.Type()) || isSlice(field.Type()) || isAny(field.Type()) || isError(field.Type()) || !p.isSettable(field) || !p.code().readsWhileRunning(field):
		case p.isReliedOn(field) && !p.code().usesOfField(field).testsNil() && !effects.Has(object.Spawns):
			wires = p.withWire(wires, field, r)
		case p.isWritten(field) || slices.ContainsFunc(assigners, inside) || len(assigners) == 0 && !field.Exported():
		case effects.Has(object.Spawns) && effects.Reads[field.Origin()]: // it would race with the constructor's goroutine
		case !p.isWorthSetting(field):
		default:
			wires = p.withWire(wires, field, r)
		}
	}
	return wires
}

func (p *planner) withWire(wires []wire, field *types.Var, r recipe) []wire {
	if v, ok := p.setting(p.code().fieldSlot(field), r, "1", 0); ok && v.code != "nil" {
		return append(wires, wire{field: field, value: v})
	}
	return wires
}

// listenerFor returns a stub for an exported list of collaborators that are told when a flag changes.
func (p *planner) listenerFor(field *types.Var) (value, bool) {
	list, ok := field.Type().Underlying().(*types.Slice)
	if !ok || !types.IsInterface(list.Elem()) || !field.Exported() || !p.isSettable(field) || p.isWritten(field) || !p.code().readsWhileRunning(field) {
		return value{}, false
	}
	s := slot{name: field.Name(), typ: list.Elem(), uses: &uses{}}
	if !slices.ContainsFunc(p.hooksOf(s), func(h hook) bool { return p.isRecorded(h, 1) && p.marksChange(h) }) {
		return value{}, false
	}
	return p.standIn(s, "1", 1)
}

func namesWired(wires []wire) string {
	var names []string
	for _, w := range wires {
		names = append(names, w.field.Name())
	}
	return rules.List(names) + " set"
}

// literal builds the object with no constructor. Unless its zero value is meant
// to work, it sets the fields that the operations read and leave to others to write.
func (p *planner) literal(r recipe, zeroWorks bool) build {
	b := build{results: []types.Type{types.NewPointer(p.typ)}, literal: true}
	b.value = value{code: "new(" + p.src.typeName(p.typ) + ")", text: "new(" + p.src.show(p.typ) + ")"}
	if len(fieldsOf(p.typ)) == 0 || zeroWorks || p.initMethod() != nil && p.effort == plainly {
		return b
	}
	if filled := p.structSetting(p.typ, r, -1, p.isConfiguration); !strings.HasSuffix(filled.code, "{}") {
		b.value = value{code: "&" + filled.code, text: "&" + filled.text}
	}
	if slices.ContainsFunc(fieldsOf(p.typ), func(field *types.Var) bool {
		return p.isConfiguration(field) && (isSlice(field.Type()) || p.isCapacity(p.code().fieldSlot(field)))
	}) {
		b.capacity = r.capacity
	}
	return b
}

// isConfiguration reports whether a literal must set a field: the running object reads it, and other code gives it its value.
func (p *planner) isConfiguration(field *types.Var) bool {
	if p.isReliedOn(field) {
		return true
	}
	origin, t := field.Origin(), field.Type()
	_, isMap := t.Underlying().(*types.Map)
	if _, isStruct := t.Underlying().(*types.Struct); isStruct {
		named := flow.NamedOf(t)
		return named != nil && p.isConfig(named) && (field.Exported() || p.isSetElsewhere(origin))
	}
	if !p.code().readsWhileRunning(field) || isKind(t, types.UnsafePointer) || isError(t) || !field.Exported() && !p.isSetElsewhere(origin) {
		return isMap && p.code().readsWhileRunning(field) && len(p.pkg.Assigners(origin)) == 0 && p.typ != nil && !p.typ.Obj().Exported()
	}
	if isBool(t) {
		return p.typ != nil && len(fieldsOf(p.typ)) <= maxSettings && p.isOwn(field) && !p.isWritten(field)
	}
	if isMap || isSlice(t) && p.isAtomic(origin) {
		return true
	}
	if isNilable(t) && !isSlice(t) && p.isWritten(field) {
		// A method that drops its collaborator, as Close may, does not supply one.
		return !p.isAtomic(field) && !p.isObject(t) && !slices.ContainsFunc(p.pkg.Assigners(origin), func(fn *ssa.Function) bool { return slices.Contains(p.obj.Reach, fn) })
	}
	return !p.isWritten(field)
}

// isSetElsewhere reports whether code other than the object's operations gives a field its value.
func (p *planner) isSetElsewhere(field *types.Var) bool {
	return slices.ContainsFunc(p.pkg.Assigners(field), func(fn *ssa.Function) bool { return !slices.Contains(p.obj.Reach, fn) })
}

// stockedPool returns a sync.Pool with a New function, for a field from which the code takes items that it assumes to be there.
func (p *planner) stockedPool(field *types.Var) (string, bool) {
	if !isNamed(field.Type(), "sync", "Pool") || !p.src.sees(field) {
		return "", false
	}
	for _, get := range p.code().poolGets[field.Origin()] {
		u := p.code().usesInCall(get)
		if u.demanded == nil || u.testsNil() || isGeneric(u.demanded) || !p.src.canName(u.demanded) {
			continue
		}
		var item value
		ok := isPointer(u.demanded) && len(fieldsOf(u.demanded)) > 0
		if ok {
			item.code = "new(" + p.src.typeName(flow.Pointee(u.demanded)) + ")"
		} else if item, ok = p.buffer(u.demanded); !ok {
			continue
		}
		return fmt.Sprintf("%s{New: func() interface{} { return %s }}", p.src.typeName(field.Type()), item.code), true
	}
	return "", false
}

// bufferSize has room for a header or two.
const bufferSize = 64

// buffer returns a new t, with room if it is a slice or points to one.
func (p *planner) buffer(t types.Type) (value, bool) {
	switch {
	case isSlice(t):
		return p.made(t, bufferSize), true
	case isPointer(t) && isSlice(flow.Pointee(t)):
		return plain(fmt.Sprintf("func() %s { v := %s; return &v }()", p.src.typeName(t), p.made(flow.Pointee(t), bufferSize).code)), true
	}
	return p.item(t, "1", recordedDepth+1)
}
