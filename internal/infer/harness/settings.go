package harness

import (
	"go/types"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
)

var (
	capacityName = newPattern(`cap|size|\blen\b|length|count|\bn\b|\bnum\b|slots|buckets|shards|stripes|depth|limit|\bmax\b|bound|width|items|entries|replicas|peers|voters|lanes|partitions|\bbuf`)
	startName    = newPattern(`\b(start|initial|init|first|base|offset|min)\b`)
	originName   = newPattern(`\boffset$`)
	largerName   = newPattern(`\b(max|multiplier|multiplicative)\b`)
	roomName     = newPattern(`\b(cap|capacity)$`)
	millisName   = newPattern(`\b(ms|millis|milliseconds)$`)
	fanoutName   = newPattern(`\b(ary|arity|degree|fan ?out|branching|radix)\b`)
	optionalName = newPattern(`\b(parent|next|prev|inner|fallback|hint|start)\b`)
)

func isCapacity(v *types.Var) bool {
	return isInteger(v.Type()) && !isNamed(v.Type(), "time", "Duration") &&
		capacityName.in(wordsOf(v.Name())) && (!startName.in(wordsOf(v.Name())) || roomName.in(wordsOf(v.Name())))
}

// settings returns the arguments of a constructor. It passes no options.
func (p *planner) settings(params []*types.Var, variadic bool, capacity int, seed string, depth int) ([]setting, bool) {
	var args []setting
	for i, param := range params {
		if variadic && i == len(params)-1 {
			return append(args, p.members(param, depth)...), true
		}
		v, ok := p.setting(param, capacity, seed, depth)
		if !ok && !isNilable(param.Type()) {
			return nil, false
		}
		if !ok {
			v = plain("nil")
		}
		args = append(args, setting{v, param.Type()})
	}
	return args, true
}

// members returns two values for a variadic parameter that lists things, and none for options.
func (p *planner) members(param *types.Var, depth int) []setting {
	elem := param.Type().(*types.Slice).Elem()
	if isFunc(elem) || isAny(elem) || optionsName.in(param.Name()+p.src.show(elem)) || configName.in(p.src.show(elem)) || isInteger(elem) {
		return nil
	}
	var members []setting
	for _, seed := range []string{"1", "2"} {
		if v, ok := p.item(elem, seed, depth+1); ok {
			members = append(members, setting{v, elem})
		}
	}
	return members
}

// setting returns a small, legal value for a parameter or field that configures an object.
func (p *planner) setting(v *types.Var, capacity int, seed string, depth int) (value, bool) {
	t, words := v.Type(), wordsOf(v.Name())
	switch constants := p.constants(t); {
	case len(constants) > 0:
		return plain(p.src.refer(constants[0])), true
	case isInteger(t) && millisName.in(words) && !isKind(t, types.Int8, types.Uint8):
		return plain("1000"), true
	case isCapacity(v) && p.isSemaphore():
		return plain("1"), true
	case isCapacity(v):
		if isKind(t, types.Int8, types.Uint8) {
			capacity = min(capacity, math.MaxInt8)
		}
		return plain(strconv.Itoa(capacity)), true
	case isInteger(t) && fanoutName.in(words):
		return plain("4"), true // a node must be able to split
	case isInteger(t) && strings.HasSuffix(words, "mask"):
		return plain(strconv.Itoa(min(capacity-1, math.MaxInt8))), true
	case isNamed(t, "time", "Duration"):
		return value{code: p.sibling(t, "Second"), text: "time.Second"}, true
	case isBool(t):
		return plain("false"), true
	case hasInfo(t, types.IsFloat) && largerName.in(words):
		return plain("2"), true // 1 would leave no room, or change nothing
	case isInteger(t) && originName.in(words) && depth == 0:
		return plain("0"), true // below every argument
	case hasInfo(t, types.IsFloat) && seed == "1":
		return plain("1"), true
	case !p.src.canName(t) || depth > maxDepth:
		return value{}, false
	case isNilable(t) && optionalName.in(words) && !isFunc(t) && !types.IsInterface(t):
		return plain("nil"), true
	}
	return p.compoundSetting(v, capacity, seed, depth)
}

// maxOptions is the most fields that a configuration may have for all to be set.
// In a larger one, most have defaults and many exclude each other.
const maxOptions = 8

var configName = newPattern(`(config|conf|cfg|options|opts|settings|params|policy|limits|env|deps|hooks|callbacks)$`)

func (p *planner) compoundSetting(v *types.Var, capacity int, seed string, depth int) (value, bool) {
	t := v.Type()
	if named := object.NamedOf(t); named != nil && p.isConfig(named, depth) {
		needed := p.numbersRead(t)
		sealed := !slices.ContainsFunc(fieldsOf(t), (*types.Var).Exported) && len(p.pkg.Constructors(named)) == 0
		config := p.structSetting(named, capacity, depth, func(field *types.Var) bool {
			ft := field.Type()
			if !field.Exported() && named.Obj().Exported() && !sealed {
				return false
			}
			if len(fieldsOf(t)) > maxOptions {
				return isCapacity(field) && strings.Count(wordsOf(field.Name()), " ") < 2 || slices.Contains(needed, field)
			}
			return hasInfo(ft, types.IsNumeric) || isFunc(ft) || types.IsInterface(ft) && !isAny(ft) || isPointer(ft) && !field.Exported()
		})
		if isPointer(t) {
			config = value{code: "&" + config.code, text: "&" + config.text}
		}
		return config, true
	}
	switch under := t.Underlying().(type) {
	case *types.Signature:
		return p.callback(under, v.Name(), seed, recorded, depth), true
	case *types.Slice:
		if isKind(under.Elem(), types.Byte) && seed == "1" {
			return p.made(t, min(8*capacity*capacity*capacity, 4*ampleCapacity)), true
		}
		return p.sliceSetting(t, under.Elem(), depth)
	case *types.Pointer:
		if made, ok := p.constructed(t, capacity, seed, depth); ok {
			return made, true
		}
	case *types.Interface:
		if sink, ok := p.sink(t, v.Name()); ok && depth <= 0 {
			return sink, true
		}
	case *types.Chan:
		p.signalled = p.signalled || under.Dir() == types.RecvOnly
	case *types.Map:
		return p.zeroLiteral(t), true
	}
	return p.item(t, seed, depth)
}

// isConfig reports whether t is a struct of settings: by its name, or since it is
// plain data that callers fill in, and from which the object's constructors take numbers.
func (p *planner) isConfig(t *types.Named, depth int) bool {
	fields := fieldsOf(t)
	return len(fields) > 0 && configName.in(t.Obj().Name()) ||
		depth == 0 && !p.isObject(t) && len(p.numbersRead(t)) > 0 && all(slices.Values(fields), (*types.Var).Exported) && len(p.pkg.Constructors(t)) == 0
}

// numbersRead returns the numbers of a large configuration that the object's constructors
// read, if they are few. It is shared with others then, and a zero may be illegal.
func (p *planner) numbersRead(config types.Type) []*types.Var {
	if p.typ == nil {
		return nil
	}
	var read []*types.Var
	for _, fn := range p.pkg.Constructors(p.typ) {
		reads := p.pkg.Effects(fn).Reads
		for _, field := range fieldsOf(config) {
			if reads[field.Origin()] && hasInfo(field.Type(), types.IsNumeric) && !slices.Contains(read, field) {
				read = append(read, field)
			}
		}
	}
	if len(read) > maxOptions {
		return nil
	}
	return read
}

func (p *planner) sliceSetting(t, elem types.Type, depth int) (value, bool) {
	first, ok := p.item(elem, "1", depth+1)
	second, _ := p.item(elem, "2", depth+1)
	return value{
		code: p.src.typeName(t) + "{" + first.code + ", " + second.code + "}",
		text: p.src.show(t) + "{" + first.text + ", " + second.text + "}",
	}, ok
}

func (p *planner) made(t types.Type, length int) value {
	size := ", " + strconv.Itoa(length) + ")"
	return value{code: "make(" + p.src.typeName(t) + size, text: "make(" + p.src.show(t) + size}
}

func (p *planner) zeroLiteral(t types.Type) value {
	return value{code: p.src.typeName(t) + "{}", text: p.src.show(t) + "{}"}
}

// structSetting returns a literal of t with the wanted fields set.
func (p *planner) structSetting(t *types.Named, capacity, depth int, wanted func(*types.Var) bool) value {
	var code, text []string
	for _, field := range fieldsOf(t) {
		if field.Name() == "_" || !p.src.sees(field) || !wanted(field) {
			continue
		}
		v, ok := p.setting(field, capacity, "1", depth+1)
		if slice, isSlice := field.Type().Underlying().(*types.Slice); ok && isSlice && !isNilable(slice.Elem()) {
			v = p.made(field.Type(), capacity)
		}
		if ok && v.code != "nil" {
			code, text = append(code, field.Name()+": "+v.code), append(text, field.Name()+": "+v.text)
		}
	}
	return value{
		code: p.src.typeName(t) + "{" + strings.Join(code, ", ") + "}",
		text: p.src.show(t) + "{" + strings.Join(text, ", ") + "}",
	}
}

// literal builds the object with no constructor. Unless its zero value is meant
// to work, it sets the fields that the operations read and leave to others to write.
func (p *planner) literal(capacity int, zeroWorks bool) build {
	b := build{results: []types.Type{types.NewPointer(p.typ)}, literal: true}
	b.value = value{code: "new(" + p.src.typeName(p.typ) + ")", text: "new(" + p.src.show(p.typ) + ")"}
	if len(fieldsOf(p.typ)) == 0 || zeroWorks || p.initMethod() != nil {
		return b
	}
	if filled := p.structSetting(p.typ, capacity, -1, p.isConfiguration); !strings.HasSuffix(filled.code, "{}") {
		b.value = value{code: "&" + filled.code, text: "&" + filled.text}
	}
	return b
}

func (p *planner) isConfiguration(field *types.Var) bool {
	origin, t := field.Origin(), field.Type()
	_, isMap := t.Underlying().(*types.Map)
	_, isStruct := t.Underlying().(*types.Struct)
	if !p.some(func(m *method) bool { return m.effects.Reads[origin] }) || isStruct || isBool(t) || isKind(t, types.UnsafePointer) {
		return false
	}
	if p.typ.Obj().Exported() && !field.Exported() && len(p.pkg.Constructors(p.typ)) == 0 && !p.isSetElsewhere(origin) {
		return false
	}
	if isMap || isSlice(t) && p.some(func(m *method) bool {
		return slices.ContainsFunc(m.accesses, func(a object.Access) bool { return a.Word.Var == origin })
	}) {
		return true
	}
	return !p.isWritten(field) && (field.Exported() || p.isSetElsewhere(origin))
}

// isSetElsewhere reports whether code other than the object's operations gives a field its value.
func (p *planner) isSetElsewhere(field *types.Var) bool {
	return slices.ContainsFunc(p.pkg.Assigners(field), func(fn *ssa.Function) bool { return !slices.Contains(p.obj.Reach, fn) })
}
