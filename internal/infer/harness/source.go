package harness

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A source is the generated file, as it grows.
type source struct {
	pkg     *types.Package
	imports map[string]string // path by local name
	fields  []string          // of casvetState
	body    strings.Builder
	helpers map[string]string // declarations by name; only those in use are kept
	taken   map[string]bool
	stubs   map[string]string // the name of the stub for each interface
	views   map[string]view   // by type
	known   map[string]string // the place of the values that are used again, by type
	setup   []string          // statements that every build starts with
	finish  []string          // and ends with
	soles   map[string]string // the place of each collaborator that several fields share

	element *element // or nil
}

func newSource(pkg *types.Package) *source {
	return &source{
		pkg:     pkg,
		imports: map[string]string{},
		helpers: maps.Clone(fixedHelpers),
		taken:   map[string]bool{},
		stubs:   map[string]string{},
		known:   map[string]string{},
		soles:   map[string]string{},
		views:   map[string]view{},
	}
}

var fixedHelpers = map[string]string{
	"casvetEnter": "func casvetEnter()",
	"casvetLeave": "func casvetLeave()",
	"casvetTick":  "func casvetTick()",
	"casvetString": `func casvetString(seed int) string {
	switch seed {
	case 1:
		return "k1"
	case 2:
		return "k2"
	}
	digits := ""
	for n := uint(seed); n > 0 || digits == ""; n /= 10 {
		digits = "0123456789"[n%10:][:1] + digits
	}
	return "k" + digits
}`,
	"casvetRankOf": `// casvetRankOf returns v and a number for it, or nil if it has none.
func casvetRankOf(v interface{}) (interface{}, int) {
	switch n := v.(type) {
	case int:
		return v, n
	case int64:
		return v, int(n)
	case uint64:
		return v, int(n)
	case string:
		return v, casvetRank(n)
	case casvetError:
		return v, int(n)
	}
	return nil, 0
}`,
	"casvetFill": "func casvetFill(p interface{})",
	"casvetError": `type casvetError int

func (e casvetError) Error() string { return casvetString(int(e)) }`,
	"casvetRank": `func casvetRank(s string) (rank int) {
	for i := 0; i < len(s); i++ {
		rank = rank*31 + int(s[i])
	}
	return rank
}`,
	"casvetItem": "type casvetItem struct{ n int }",
}

func (s *source) printf(format string, args ...any) { fmt.Fprintf(&s.body, format, args...) }

// declare returns a new package-level name. No fixed name, here or in a replay, has an underscore.
func (s *source) declare(stem string) string {
	base := "casvet_" + stem
	name := base
	for n := 2; s.taken[name] || s.pkg.Scope().Lookup(name) != nil; n++ {
		name = base + strconv.Itoa(n)
	}
	s.taken[name] = true
	return name
}

// local returns a name for a variable that hides nothing of the package's.
func (s *source) local(name string) string {
	for s.pkg.Scope().Lookup(name) != nil || s.imports[name] != "" {
		name += "_"
	}
	return name
}

// state names the parameter that every generated function has.
func (s *source) state() string { return s.local("s") }

// field declares a field of the state, once, and returns an expression for it.
func (s *source) field(name, typeName string) string {
	if decl := name + " " + typeName; !slices.Contains(s.fields, decl) {
		s.fields = append(s.fields, decl)
	}
	return s.state() + "." + name
}

// qualifier imports pkg and returns its name in the file.
func (s *source) qualifier(pkg *types.Package) string {
	if pkg.Path() == s.pkg.Path() {
		return ""
	}
	name := pkg.Name()
	for s.pkg.Scope().Lookup(name) != nil || s.imports[name] != "" && s.imports[name] != pkg.Path() || isLocalName(name) {
		name += "pkg"
	}
	s.imports[name] = pkg.Path()
	return name
}

func isLocalName(name string) bool {
	return len(name) <= 2 && name != "io" && name != "os" || slices.Contains([]string{"seed", "slot", "seen", "failed", "err", "rank", "kept", "out"}, name)
}

// refer returns the name of a package-level object.
func (s *source) refer(obj types.Object) string {
	if prefix := s.qualifier(obj.Pkg()); prefix != "" {
		return prefix + "." + obj.Name()
	}
	return obj.Name()
}

// typeName writes t as code.
func (s *source) typeName(t types.Type) string {
	if alias, ok := t.(*types.Alias); ok && !s.sees(alias.Obj()) {
		return s.typeName(alias.Rhs())
	}
	return types.TypeString(t, s.qualifier)
}

// convert writes a conversion of expr to t.
func (s *source) convert(t types.Type, expr string) string {
	name := s.typeName(t)
	if strings.HasPrefix(name, "*") || strings.HasPrefix(name, "func") || strings.Contains(name, "chan") {
		name = "(" + name + ")"
	}
	return name + "(" + expr + ")"
}

// show writes t for people.
func (s *source) show(t types.Type) string {
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg == s.pkg {
			return ""
		}
		return pkg.Name()
	})
}

// sees reports whether the file may use the name of obj.
func (s *source) sees(obj types.Object) bool {
	pkg := obj.Pkg()
	if pkg == nil || pkg.Path() == s.pkg.Path() {
		return true
	}
	if !obj.Exported() || strings.HasPrefix(pkg.Path(), "vendor/") {
		return false
	}
	parent, _, internal := strings.Cut("/"+pkg.Path()+"/", "/internal/")
	return !internal || slices.Contains(s.pkg.Imports(), pkg) || parent != "" && strings.HasPrefix("/"+s.pkg.Path()+"/", parent+"/")
}

// canName reports whether the file can write t.
func (s *source) canName(t types.Type) bool {
	switch t := t.(type) {
	case *types.Alias:
		return s.sees(t.Obj()) || s.canName(t.Rhs())
	case *types.Named:
		local := t.Obj().Pkg() != nil && t.Obj().Parent() != nil && t.Obj().Parent() != t.Obj().Pkg().Scope()
		return !local && s.sees(t.Obj()) && all(t.TypeArgs().Types(), s.canName)
	case *types.Map:
		return s.canName(t.Key()) && s.canName(t.Elem())
	case interface{ Elem() types.Type }:
		return s.canName(t.Elem())
	case *types.Signature:
		named := func(v *types.Var) bool { return s.canName(v.Type()) }
		return all(t.Params().Variables(), named) && all(t.Results().Variables(), named)
	case *types.Struct:
		return all(t.Fields(), func(v *types.Var) bool { return s.sees(v) && s.canName(v.Type()) })
	case *types.Interface:
		return all(t.Methods(), func(m *types.Func) bool { return s.sees(m) && s.canName(m.Type()) })
	case *types.Basic:
		return t.Kind() != types.Invalid
	}
	return false
}

// file returns the finished source, with only the helpers and imports that it uses.
func (s *source) file() ([]byte, error) {
	body := "// casvetState holds the object and what its callers remember.\ntype casvetState struct {\n" +
		strings.Join(s.fields, "\n") + "\n}\n\n" + s.body.String()
	for {
		used, err := namesIn(body)
		if err != nil {
			return nil, fmt.Errorf("the harness is not valid Go: %w", err)
		}
		before := len(body)
		for _, name := range slices.Sorted(maps.Keys(s.helpers)) {
			if used[name] {
				body += s.helpers[name] + "\n\n"
				delete(s.helpers, name)
			}
		}
		if len(body) == before {
			return format.Source(append(s.header(used), body...))
		}
	}
}

func (s *source) header(used map[string]bool) []byte {
	var header bytes.Buffer
	fmt.Fprintf(&header, "package %s\n\n", s.pkg.Name())
	for _, name := range slices.Sorted(maps.Keys(s.imports)) {
		switch path := s.imports[name]; {
		case !used[name+"."]:
		case name == path:
			fmt.Fprintf(&header, "import %q\n", path)
		default:
			fmt.Fprintf(&header, "import %s %q\n", name, path)
		}
	}
	return append(header.Bytes(), '\n')
}

// namesIn returns the identifiers in some declarations, and again with a dot
// those that something is selected from.
func namesIn(decls string) (map[string]bool, error) {
	file, err := parser.ParseFile(token.NewFileSet(), "", "package p\n"+decls, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	names := map[string]bool{}
	for node := range ast.Preorder(file) {
		switch node := node.(type) {
		case *ast.Ident:
			names[node.Name] = true
		case *ast.SelectorExpr:
			if id, ok := node.X.(*ast.Ident); ok {
				names[id.Name+"."] = true
			}
		}
	}
	return names, nil
}
