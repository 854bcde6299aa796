package contract

import (
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
)

// A reader gathers the claims about one object.
type reader struct {
	obj     *object.Object
	pkg     *object.Package
	methods []*method
	name    string      // of its type, if it has one
	doc     rules.Prose // the object's own comment
	about   rules.Prose // that, its constructors' comments, and what the package comment says of it
	sites   func() []abamodel.Site
	out     *Contract
	asOwner bool // it is read for the sake of one of its parts, and looks to no owner of its own
}

// A method is one operation of the object, and what its code shows.
type method struct {
	fn       *ssa.Function
	name     string
	doc      rules.Prose
	effects  *object.Effects
	accesses []object.Access
	params   []*types.Var // without the object
	results  []*types.Var
}

func newReader(obj *object.Object) *reader {
	r := &reader{obj: obj, pkg: obj.Package, sites: sync.OnceValue(obj.Sites), out: &Contract{methods: map[string]plan.Claim{}, held: map[string]usage.Guard{}, fset: obj.Package.Program.Fset}}
	for _, fn := range obj.Ops {
		m := &method{
			fn: fn, name: object.NameOf(fn), doc: r.docOf(fn.Pos()), effects: r.pkg.Effects(fn), accesses: obj.Accesses(fn),
			params: slices.Collect(fn.Signature.Params().Variables()), results: slices.Collect(fn.Signature.Results().Variables()),
		}
		if obj.Type != nil && fn.Signature.Recv() == nil && len(m.params) > 0 {
			m.params = m.params[1:]
		}
		r.methods = append(r.methods, m)
	}
	r.name, r.doc = obj.Name, r.docOf(obj.Pos)
	if obj.Type != nil {
		r.name = obj.Type.Obj().Name()
	}
	r.about = slices.Concat(r.doc, r.packageDoc())
	if obj.Type != nil {
		for _, fn := range r.pkg.Constructors(obj.Type) {
			r.about = append(r.about, r.docOf(fn.Pos())...)
		}
	}
	return r
}

func (r *reader) docOf(pos token.Pos) rules.Prose { return rules.ProseOf(r.pkg.DocOf(pos)) }

// packageDoc returns what the package comment can be taken to say of the object:
// nothing if it exports others too, and nothing once it has turned to another type.
func (r *reader) packageDoc() rules.Prose {
	isExported := func(o *object.Object) bool {
		return token.IsExported(o.Name) || o.Type == nil && slices.ContainsFunc(o.Ops, func(fn *ssa.Function) bool { return token.IsExported(fn.Name()) })
	}
	if !isExported(r.obj) || slices.ContainsFunc(r.pkg.Objects, func(o *object.Object) bool { return !r.isPart(o) && isExported(o) }) {
		return nil
	}
	doc := rules.ProseOf(r.pkg.Doc)
	other := slices.IndexFunc(doc, func(s rules.Sentence) bool {
		return !s.Mentions(r.name) && slices.ContainsFunc(s.Identifiers(), func(word string) bool {
			_, isType := r.pkg.Program.Types.Scope().Lookup(word).(*types.TypeName)
			return isType && token.IsExported(word)
		})
	})
	if other >= 0 {
		return doc[:other]
	}
	return doc
}

// isPart reports whether o is the object, or some other words of the same type.
func (r *reader) isPart(o *object.Object) bool {
	return o == r.obj || o.Type != nil && o.Type == r.obj.Type
}

// packageNamed returns the package's name if a rule finds it, and it can only be about the object; or nil.
func (r *reader) packageNamed(rule *rules.Rule) *Evidence {
	if slices.ContainsFunc(r.pkg.Objects, func(o *object.Object) bool { return !r.isPart(o) }) {
		return nil
	}
	return named(rule, r.pkg.Program.Types.Name(), r.pkg.Program.Files[0].Name.Pos())
}

// claim adds a claim about some methods, whose names stand for the %s in says. It returns the claim.
func (r *reader) claim(kind Kind, evidence *Evidence, says string, methods ...*method) *Claim {
	c := &Claim{Kind: kind, Methods: names(methods), For: *evidence}
	if c.Says = says; len(methods) > 0 {
		c.Says = fmt.Sprintf(says, rules.List(c.Methods))
	}
	r.out.Claims = append(r.out.Claims, c)
	return c
}

// claimed reports whether m already has a claim of one of some kinds.
func (r *reader) claimed(m *method, kinds ...Kind) bool {
	return slices.ContainsFunc(r.out.Claims, func(c *Claim) bool {
		return slices.Contains(kinds, c.Kind) && slices.Contains(c.Methods, m.name) && c.Only != BareRaces && r.retryWithoutRival(c) == nil
	})
}

// said returns the sentence of a comment that a rule finds, or nil.
func said(rule *rules.Rule, doc rules.Prose) *Evidence {
	if s, ok := rule.In(doc); ok {
		return &Evidence{Words, rule.ID, s.Pos, s.Text}
	}
	return nil
}

// named returns the name declared at pos if a rule finds it, or nil.
func named(rule *rules.Rule, name string, pos token.Pos) *Evidence {
	if rule.Names(name) {
		return &Evidence{Words, rule.ID, pos, name}
	}
	return nil
}

// says returns the comment or the name of m if a rule finds it, or nil.
func (m *method) says(rule *rules.Rule) *Evidence {
	if e := said(rule, m.doc); e != nil {
		return e
	}
	return named(rule, m.name, m.fn.Pos())
}

// shown returns the code at pos as evidence.
func (r *reader) shown(strength Strength, pos token.Pos) *Evidence {
	return &Evidence{Strength: strength, Pos: pos, Quote: usage.Quote(r.pkg.Program, pos)}
}

func (r *reader) directive(m *method, name directive.Name) *directive.Directive {
	return r.pkg.Directives.First(m.fn.Pos(), name)
}

func (r *reader) filter(test func(*method) bool) []*method {
	return slices.DeleteFunc(slices.Clone(r.methods), func(m *method) bool { return !test(m) })
}

func (r *reader) some(test func(*method) bool) bool { return slices.ContainsFunc(r.methods, test) }

func names(methods []*method) (list []string) {
	for _, m := range methods {
		list = append(list, m.name)
	}
	return list
}

// isOwn reports whether v is a field of the object, or one of its variables.
func (r *reader) isOwn(v *types.Var) bool {
	return slices.Contains(r.obj.Vars, v) || r.obj.Type != nil && object.HasField(r.obj.Type, v)
}

// changes reports whether m may change the object, locking aside.
func (m *method) changes() bool {
	return m.effects.Has(object.AtomicWrite | object.PlainWrite | object.MapWrite)
}

func (m *method) makes(test func(object.Access) bool) bool {
	return slices.ContainsFunc(m.accesses, test)
}

func (m *method) only(test func(object.Access) bool) bool {
	return len(m.accesses) > 0 && !m.makes(func(a object.Access) bool { return !test(a) })
}

func (m *method) does(kinds ...atomics.Kind) bool {
	return m.makes(func(a object.Access) bool { return slices.Contains(kinds, a.Kind) })
}

func (m *method) spins() bool { return m.makes(func(a object.Access) bool { return a.Spins }) }

func (m *method) uses(word object.Word) bool {
	return m.makes(func(a object.Access) bool { return a.Word == word })
}

// written returns the atomic words that m writes.
func (m *method) written() (words []object.Word) {
	for _, a := range m.accesses {
		if a.Kind != atomics.Load && !slices.Contains(words, a.Word) {
			words = append(words, a.Word)
		}
	}
	return words
}

// assigns reports whether m plainly writes a field or variable that passes a test.
func (m *method) assigns(test func(*types.Var) bool) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(m.effects.Writes)), test)
}

func anyVar(vars []*types.Var, test func(types.Type) bool) bool {
	return slices.ContainsFunc(vars, func(v *types.Var) bool { return test(v.Type()) })
}

func isContext(t types.Type) bool { return types.TypeString(t, nil) == "context.Context" }
