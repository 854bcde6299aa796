package mutation

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/driver/clitest"
	"github.com/casvet/casvet/internal/infer/plan"
)

// The directories that are added to the module under test.
const (
	stressDir  = "casvetstress"
	stageDir   = "casvetstage"
	mainDir    = "casvetmain"
	variantDir = "casvetall" // inside each package
)

// withAllMutants returns a copy of the package in which each mutant can be
// switched on by its number, from 1, and every statement yields first.
func (m *mutator) withAllMutants(module string) (clitest.Files, error) {
	files := clitest.Files{}
	for _, m.file = range m.Files {
		var edits []edit
		for i, mut := range m.mutants {
			if mut.file != m.file {
				continue
			}
			source, body := mut.apply(m.sources[m.file]), mut.fn.Body
			open, results := m.offset(body.Lbrace), ""
			call := "func() %s " + strings.ReplaceAll(source[open:m.offset(body.End())+len(source)-len(m.sources[m.file])], "%", "%%") + "()"
			if list := mut.fn.Type.Results; list != nil {
				call, results = "return "+call, m.text(list)
			} else {
				call += "; return"
			}
			edits = append(edits, edit{open + 1, open + 1, fmt.Sprintf("\nif casvetstress.Is(%d) { "+call+" }\n", i+1, results)})
		}
		source, err := withYields(applyAll(m.sources[m.file], edits), module)
		if err != nil {
			return nil, err
		}
		files[filepath.Base(m.name(m.file))] = source
	}
	return files, nil
}

func applyAll(source string, edits []edit) string {
	slices.SortStableFunc(edits, func(a, b edit) int { return cmp.Compare(a.start, b.start) })
	var out strings.Builder
	done := 0
	for _, e := range edits {
		out.WriteString(source[done:e.start] + e.text)
		done = e.end
	}
	return out.String() + source[done:]
}

func withYields(source, module string) (string, error) {
	file, err := parser.ParseFile(token.NewFileSet(), "", source, parser.SkipObjectResolution)
	if err != nil {
		return "", err
	}
	var edits []edit
	insert := func(pos token.Pos, text string) {
		edits = append(edits, edit{int(pos - file.FileStart), int(pos - file.FileStart), text})
	}
	before := func(list []ast.Stmt) {
		for _, s := range list {
			switch s.(type) {
			case *ast.CaseClause, *ast.CommClause:
			default:
				if !strings.HasPrefix(source[s.Pos()-file.FileStart:], "if casvetstress.") {
					insert(s.Pos(), "casvetstress.Yield(); ")
				}
			}
		}
	}
	insert(file.Name.End(), fmt.Sprintf("; import %q", module+"/"+stressDir))
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.BlockStmt:
			before(n.List)
		case *ast.CaseClause:
			before(n.Body)
		case *ast.CommClause:
			before(n.Body)
		case *ast.ForStmt:
			insert(n.Body.Lbrace+1, "casvetstress.Yield();")
		case *ast.BinaryExpr:
			if n.Op == token.LAND && strings.Contains(source[n.Y.Pos()-file.FileStart:n.Y.End()-file.FileStart], "(") {
				insert(n.Y.Pos(), "casvetstress.Yield() && ")
			}
		case *ast.CallExpr:
			if at := int(n.Pos() - file.FileStart); strings.HasPrefix(source[at:], "time.Sleep(") {
				edits = append(edits, edit{at, at + len("time.Sleep"), "func(d time.Duration) { casvetstress.Sleep(int64(d)) }"})
			}
		}
	}
	return applyAll(source, edits) + "\nvar _ = casvetstress.Yield\n", nil
}

// supplied holds the bodies of the functions that a harness only declares.
var supplied = map[string]string{
	"casvetEnter": "{}", "casvetLeave": "{}", "casvetTick": "{}", "casvetEffects": `{ return "" }`,
	"casvetContext": "{ return casvetstage.Context(false) }",
}

// harnessFor returns a file that registers the n-th object of a package under a name.
func harnessFor(p *plan.Object, n int, name, module string, mutants int) (string, error) {
	source := string(p.Source)
	file, err := parser.ParseFile(token.NewFileSet(), "", source, parser.SkipObjectResolution)
	if err != nil {
		return "", err
	}
	at := int(file.Name.End() - file.FileStart)
	edits := []edit{{at, at, fmt.Sprintf("\nimport %q\nimport casvetstage %q", module+"/"+stressDir, module+"/"+stageDir)}}
	for _, decl := range file.Decls {
		if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body == nil {
			if supplied[fn.Name.Name] == "" {
				return "", fmt.Errorf("its harness needs %s", fn.Name.Name)
			}
			at := int(fn.End() - file.FileStart)
			edits = append(edits, edit{at, at, supplied[fn.Name.Name]})
		}
	}
	var out strings.Builder
	fmt.Fprintf(&out, "//go:build go1.25\n\n%s\nfunc init() {\ncasvetstress.Register(&casvetstress.Object{Name: %q, Mutants: %d,\n", applyAll(source, edits), name, mutants)
	out.WriteString("Builds: []func() casvetstress.State{\n")
	for _, b := range p.Builds {
		if !b.Fallback {
			fmt.Fprintf(&out, "func() casvetstress.State { if s := %s(); s != nil { return s }; return nil },\n", b.Func)
		}
	}
	out.WriteString("},\nOps: []casvetstress.Op{\n")
	for _, op := range p.Ops {
		if !op.Tick && !op.Outside && !op.Ends {
			out.WriteString(opLiteral(op))
		}
	}
	out.WriteString("}})\n}\n")
	// Each object's harness has the same names.
	rename := strings.NewReplacer(stressDir, stressDir, stageDir, stageDir, strconv.Quote(name), strconv.Quote(name), "casvet", fmt.Sprint("casvet", n))
	return rename.Replace(out.String()), nil
}

func opLiteral(op plan.Op) string {
	params, args := make([][]int, len(op.Params)), "s.(*casvetState)"
	for i, param := range op.Params {
		for _, v := range param.Values {
			if !param.Fresh {
				params[i] = append(params[i], int(v))
			}
		}
	}
	seeds := len(op.Params)
	if op.Token {
		seeds++
	}
	for i := range seeds {
		args += fmt.Sprintf(", seeds[%d]", i)
	}
	return fmt.Sprintf(`{Text: %q, Params: %#v, Lane: %q, Once: %q, Alone: %t, Setup: %t, MayFail: %t, Unchecked: %t,
Pair: %q, Acquires: %t, Releases: %t, Use: %t, Token: %t,
Call: func(s casvetstress.State, seeds []int) (bool, string) { r := casvetstage.Returned(%s(%s)); return r.Failed, r.Text }},
`, op.Text, params, cmp.Or(op.Role, op.Lock), op.Once, op.Exclusive || op.Hidden || op.AtRest || len(op.Avoids) > 0, op.Setup, op.MayFail, op.Unchecked,
		op.Pair, op.Hold == plan.Acquires, op.Hold == plan.Releases, op.Hold == plan.Uses, op.Token, op.Func, args)
}
