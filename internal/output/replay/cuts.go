package replay

import (
	"fmt"
	"go/format"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/replay/instrument"
)

// reachesOut matches the standard calls that must never be made for real.
var reachesOut = regexp.MustCompile(`^(\(\*?)?(os|exec|net|http|syscall|unix|sql|tls|rpc|smtp|ioutil|C)\.|^_C2?func_`)

// stubCuts hands each cut that is written out to the stage. A method needs no
// such change: the value that it is called on is the stage's.
func stubCuts(set *instrument.Set, cuts []trace.CutSite) error {
	for i, cut := range cuts {
		// A file that comes from a cut is the null device.
		isCall := cut.At.IsValid() || len(cut.Outcomes) > 0 && !strings.HasPrefix(cut.Name, "(*os.File).")
		if isCall && !cut.Method && !set.Cut(cut.At, i) && reachesOut.MatchString(cut.Name) {
			where := "through a func value"
			if cut.At.IsValid() {
				where = "at " + shortPos(cut.At)
			}
			return fmt.Errorf("it would really call %s %s, where no stand-in can be put", cut.Name, where)
		}
	}
	return nil
}

// A cutsWriter writes a file that imports whatever it names.
type cutsWriter struct {
	strings.Builder
	own     string            // the path of the file's package
	imports map[string]string // local names by path
}

func (w *cutsWriter) printf(format string, args ...any) { fmt.Fprintf(w, format, args...) }

func (w *cutsWriter) importName(path string) string {
	if w.imports[path] == "" {
		w.imports[path] = fmt.Sprint("casvetimport", len(w.imports))
	}
	return w.imports[path]
}

func (w *cutsWriter) typeName(t types.Type) string {
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg.Path() == w.own {
			return ""
		}
		return w.importName(pkg.Path())
	})
}

func (w *cutsWriter) file(name string) ([]byte, error) {
	head := "package " + name + "\n\n"
	for _, path := range slices.Sorted(maps.Keys(w.imports)) {
		head += fmt.Sprintf("import %s %q\n", w.imports[path], path)
	}
	return format.Source([]byte(head + w.String()))
}

// sitesSource returns a file of the stage that lists the cuts. The stage is
// initialized before any package with a cut, which may make one as it starts.
func sitesSource(cuts []trace.CutSite) ([]byte, error) {
	w := &cutsWriter{}
	w.printf("func to[T any](v T) *T { return &v }\n\nfunc init() {\nSites = []CutSite{\n")
	for i, c := range cuts {
		w.printf("%d: {Name: %q, File: %q, Line: %d, Method: %t, Distinct: %t, Echo: %d, Counts: %d, Saves: %d, Length: %d, Acts: %t, Opens: %d, Shown: %#v, Runs: %#v, Starts: %#v, Fills: %#v, Outcomes: []CutOutcome{",
			i, c.Name, baseName(c.At), c.At.Line, c.Method, c.Distinct, c.Echo, c.Counts, c.Saves, c.Length, c.Acts, c.Opens, c.Shown, c.Runs, c.Starts, c.Fills)
		for _, o := range c.Outcomes {
			w.printf("{%s},", outcomeFields(o))
		}
		w.printf("}},\n")
	}
	w.printf("}\n}\n")
	return w.file("stage")
}

func baseName(at token.Position) string {
	if !at.IsValid() {
		return ""
	}
	return filepath.Base(at.Filename)
}

func outcomeFields(o model.Outcome) string {
	switch o.Kind {
	case model.Fails:
		return "Fails: true"
	case model.GivesFalse:
		return "False: true"
	case model.GivesZero:
		return "Zero: true"
	case model.GivesNumber:
		return fmt.Sprintf("Number: to(%d)", o.Number)
	case model.GivesLength:
		return fmt.Sprintf("Length: to(%d)", o.Number)
	case model.GivesText:
		return fmt.Sprintf("Text: to(%q)", o.Text)
	}
	return ""
}

// outsideSource returns a file for the object's package, with a type for each
// interface whose values come from outside, and the errors that cuts fail with.
func outsideSource(outside trace.Outside, pkg *types.Package, stagePath string) ([]byte, error) {
	w := &cutsWriter{own: pkg.Path(), imports: map[string]string{stagePath: instrument.Stage}}
	setup := "_ = casvetstage.Sites\n"
	for i, t := range outside.Interfaces {
		if iface := t.Underlying().(*types.Interface); iface.NumMethods() > 0 && w.canName(t) {
			name := fmt.Sprint("casvetOutside", i)
			w.writeImplementation(name, t)
			setup += fmt.Sprintf("casvetstage.Implement(func() %s { return new(%s) })\n", w.typeName(t), name)
		}
	}
	for i, cut := range outside.Cuts {
		for j, o := range cut.Outcomes {
			if _, variable, _ := strings.Cut(o.Text, "."); o.Package != "" && w.mayImport(o.Package) && token.IsExported(variable) {
				setup += fmt.Sprintf("casvetstage.Sites[%d].Outcomes[%d].Error = &%s.%s\n", i, j, w.importName(o.Package), variable)
			}
		}
	}
	w.printf("var _ = func() bool {\n%sreturn true\n}()\n", setup)
	return w.file(pkg.Name())
}

// writeImplementation declares a type whose methods are cuts. One that cannot be written here is left to the nil interface in it.
func (w *cutsWriter) writeImplementation(name string, t types.Type) {
	w.printf("type %[1]sI = %[2]s\n\ntype %[1]s struct{ %[1]sI }\n\n", name, w.typeName(t))
	for m := range t.Underlying().(*types.Interface).Methods() {
		if !w.canSee(m) || !w.canName(m.Type()) {
			continue
		}
		sig := m.Signature()
		var params, args, results []string
		for i := range sig.Params().Len() {
			arg, typeName := fmt.Sprint("casvetArg", i), w.typeName(sig.Params().At(i).Type())
			if sig.Variadic() && i == sig.Params().Len()-1 {
				params, args = append(params, arg+" ..."+typeName[len("[]"):]), append(args, arg+"...")
			} else {
				params, args = append(params, arg+" "+typeName), append(args, arg)
			}
		}
		verb := ""
		for result := range sig.Results().Variables() {
			results, verb = append(results, w.typeName(result.Type())), "return "
		}
		header := "(" + strings.Join(params, ", ") + ") (" + strings.Join(results, ", ") + ")"
		w.printf("func (*%s) %s%s {\n%scasvetstage.Answer[func%[3]s](%[2]q)(%[5]s)\n}\n\n", name, m.Name(), header, verb, strings.Join(args, ", "))
	}
}

func (w *cutsWriter) mayImport(path string) bool {
	parent, _, internal := strings.Cut("/"+path+"/", "/internal/")
	return !strings.HasPrefix(path, "vendor/") && (!internal || parent != "" && strings.HasPrefix("/"+w.own+"/", parent+"/"))
}

func (w *cutsWriter) canSee(obj types.Object) bool {
	return obj.Pkg() == nil || obj.Pkg().Path() == w.own || obj.Exported() && w.mayImport(obj.Pkg().Path())
}

// canName reports whether the file can write t.
func (w *cutsWriter) canName(t types.Type) bool {
	var parts []types.Type
	visible := true
	add := func(obj types.Object) { parts, visible = append(parts, obj.Type()), visible && w.canSee(obj) }
	switch t := t.(type) {
	case interface {
		Obj() *types.TypeName
		TypeArgs() *types.TypeList
	}:
		local := t.Obj().Pkg() != nil && t.Obj().Parent() != nil && t.Obj().Parent() != t.Obj().Pkg().Scope()
		parts, visible = slices.Collect(t.TypeArgs().Types()), w.canSee(t.Obj()) && !local
	case *types.Map:
		parts = []types.Type{t.Key(), t.Elem()}
	case interface{ Elem() types.Type }:
		parts = []types.Type{t.Elem()}
	case *types.Signature:
		for _, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
			parts = append(parts, v.Type())
		}
	case *types.Struct:
		for field := range t.Fields() {
			add(field)
		}
	case *types.Interface:
		for m := range t.Methods() {
			add(m)
		}
	}
	return visible && !slices.ContainsFunc(parts, func(part types.Type) bool { return !w.canName(part) })
}

// outcomesOf returns, by goroutine, how each cut that could go several ways went.
func outcomesOf(t *trace.Counterexample) map[int][]int {
	outcomes := map[int][]int{}
	for _, e := range t.Events {
		if e.Kind == trace.Cut {
			outcomes[e.Goroutine] = append(outcomes[e.Goroutine], e.Choice)
		}
	}
	return outcomes
}
