package proof

import (
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// A behaviour is what the prover takes a function of the standard library to do.
type behaviour uint8

const (
	unknown   behaviour = iota
	computes            // its results depend on its arguments alone
	formats             // the same, if no argument has methods
	varies              // it reads the clock or draws a random number
	pauses              // it only takes time
	clones              // it copies a slice or map
	reorders            // it changes the elements of its first argument
	appends             // it appends to its first argument
	unmarshal           // it sets what its second argument points to from its first
)

var behaviours = map[string]behaviour{
	"errors.New": computes, "time.Unix": computes, "time.UnixMilli": computes, "time.UnixMicro": computes,
	"fmt.Sprint": formats, "fmt.Sprintf": formats, "fmt.Sprintln": formats, "fmt.Errorf": formats,
	"log.Print": formats, "log.Printf": formats, "log.Println": formats,
	"encoding/json.Marshal": formats, "encoding/json.Unmarshal": unmarshal,
	"time.Now": varies, "time.Since": varies, "time.Until": varies,
	"time.Sleep": pauses, "runtime.Gosched": pauses,
	"slices.Clone": clones, "maps.Clone": clones, "bytes.Clone": clones,
	"slices.Sort": reorders, "slices.Reverse": reorders, "sort.Ints": reorders, "sort.Strings": reorders, "sort.Float64s": reorders,
}

// inverses holds the functions that give back exactly what another was given, even for a NaN.
var inverses = map[string]string{"math.Float64bits": "math.Float64frombits", "math.Float32bits": "math.Float32frombits"}

func behaviourOf(fn *ssa.Function) behaviour {
	name := nameOf(fn)
	if b, ok := behaviours[name]; ok || name == "" {
		return b
	}
	params := slices.Collect(fn.Signature.Params().Variables())
	if recv := fn.Signature.Recv(); recv != nil {
		params = append(params, recv)
	}
	byValue := func(params []*types.Var) bool {
		return fn.Object().Exported() && !slices.ContainsFunc(params, func(v *types.Var) bool { return !isValue(v.Type()) })
	}
	switch pkg := packageOf(fn); {
	case pkg == "strconv" && strings.HasPrefix(fn.Name(), "Append") && byValue(params[1:]):
		return appends
	case !byValue(params):
	case pkg == "math/rand" && fn.Name() != "Seed", pkg == "math/rand/v2":
		return varies
	case pkg == "time" && fn.Signature.Recv() != nil, slices.Contains(purePackages, pkg):
		return computes
	}
	return unknown
}

// purePackages have no state, so a function of theirs that is given only values computes.
var purePackages = []string{"cmp", "math", "math/bits", "strconv", "strings", "unicode", "unicode/utf8"}

// isValue reports whether nothing that a t leads to can change.
func isValue(t types.Type) bool { return !hasReferences(t) || isNamed(t, "time", "Time") }

func isNamed(t types.Type, pkg, name string) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Name() == name && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == pkg
}

// library runs a call of a function whose behaviour is known, and reports whether it is one.
func (r *run) library(p *path, c callee) bool {
	b := behaviourOf(c.fn)
	if b == unknown {
		return false
	}
	name, signature := nameOf(c.fn), c.fn.Signature
	typeOf := func(i int) types.Type { return signature.Params().At(i).Type() }
	var result *term
	switch b {
	case computes:
		if inverse, ok := inverses[name]; ok && c.args[0].is(inverse) {
			r.deliver(p, c.args[0].args[0])
			return true
		}
		result = r.typed(p, name, signature, c.args...)
		if packageOf(c.fn) != "math" {
			r.require(p, r.apply("returns", result))
		}
	case formats:
		args := slices.Clone(c.args)
		last := len(args) - 1
		plain := r.isPlainBox(args[last])
		if signature.Variadic() {
			plain = args[last] == r.zero || args[last].base().form == local && r.holdsPlainBoxes(r.read(p, args[last]))
			args[last] = r.contents(p, args[last], typeOf(last))
		}
		if !plain {
			r.refuse(p, "%s may call a method of its argument", shortName(c.fn))
		}
		result = r.apply(name, args...)
	case varies:
		p.steps++
		if result = r.symbol(shortName(c.fn)); len(c.args) > 0 && packageOf(c.fn) != "time" {
			r.require(p, r.apply("returns", r.apply(name, c.args...)))
		}
	case pauses:
		result = r.zero
	case clones:
		content := r.contents(p, c.args[0], typeOf(0))
		r.deliver(p, r.window(r.allocate(p, typeOf(0), content), r.apply("clone", bounds(c.args[0]))))
		return true
	case reorders:
		r.change(p, c.args[0], typeOf(0), r.apply(name))
		result = r.zero
	case appends:
		more := r.apply(name, c.args[1:]...)
		r.require(p, r.apply("returns", more))
		r.deliver(p, r.grow(p, c.args[0], typeOf(0), more, more, false))
		return true
	case unmarshal:
		target := c.args[1]
		if target.form != box || target.args[0].form != local || !isPlain(target.args[0].typ) {
			r.refuse(p, "%s may call a method of its argument", shortName(c.fn))
			return true
		}
		target = target.args[0]
		result = r.typed(p, name, target.typ, r.contents(p, c.args[0], typeOf(0)), r.read(p, target))
		r.write(p, target, r.apply("decoded", result))
	}
	if slices.ContainsFunc(slices.Collect(signature.Results().Variables()), func(v *types.Var) bool { return !isValue(v.Type()) }) {
		result = r.intern(head{form: made}, result, r.name(p))
	}
	r.deliver(p, result)
	return true
}

// isPlain reports whether formatting a t runs none of the user's code and follows no pointer.
func isPlain(t types.Type) bool {
	return flow.HasInfo(t, types.IsConstType) && types.NewMethodSet(types.NewPointer(t)).Len() == 0 || isNamed(t, "time", "Duration")
}

func (r *run) isPlainBox(v *term) bool { return v == r.zero || v.form == box && isPlain(v.typ) }

// holdsPlainBoxes reports whether the content of an array of interfaces is all plain.
func (r *run) holdsPlainBoxes(content *term) bool {
	for ; content.is("set"); content = content.args[0] {
		if !r.isPlainBox(content.args[3]) {
			return false
		}
	}
	return content == r.zero
}
