package directive

import (
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strings"
	"testing"
)

func parse(t testing.TB, src string) (*Set, func(marker string) token.Pos) {
	t.Helper()
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", src, parser.ParseComments)
	if err != nil {
		t.Fatal(err)
	}
	return Parse(fset, []*ast.File{file}), func(marker string) token.Pos {
		return file.FileStart + token.Pos(strings.Index(src, marker))
	}
}

func TestArguments(t *testing.T) {
	set, at := parse(t, `package p
// Ring is a ring.
//
//casvet:check ops=4 threads=3
//casvet:progress lock-free // as in the paper
//casvet:spec map
//casvet:new New("a//b", 2) // small
type Ring struct{}

//casvet:args 1, []int{2, 3}...
//casvet:args
//casvet:single owner
func (r *Ring) Put() {
	//casvet:lp
	if first() {
		second()
	}
	third() //casvet:lp
}`)
	if len(set.Problems) > 0 {
		t.Fatal(set.Problems[0].Message)
	}
	ring, put := at("Ring struct"), at("Put()")
	if d := set.First(ring, Check); d.Threads != 3 || d.Ops != 4 {
		t.Errorf("bounds are %d×%d, want 3×4", d.Threads, d.Ops)
	}
	if class, spec, role := set.First(ring, Progress).Class, set.First(ring, Spec).Word, set.First(put, Single).Word; class != "lock-free" || spec != "map" || role != "owner" {
		t.Errorf("got %q, %q and %q", class, spec, role)
	}
	if got := set.First(ring, New).Exprs; !slices.Equal(got, []string{`New("a//b", 2)`}) {
		t.Errorf("new has %q", got)
	}
	if args := set.On(put, Args); len(args) != 2 || !slices.Equal(args[0].Exprs, []string{"1", "[]int{2, 3}"}) || !args[0].Spread || args[1].Exprs != nil {
		t.Errorf("args are %+v", args)
	}
	for marker, want := range map[string]bool{"first()": true, "second()": false, "third()": true} {
		if got := set.OnStatement(at(marker), LP) != nil; got != want {
			t.Errorf("lp on %s is %v, want %v", marker, got, want)
		}
	}
}

func TestProblems(t *testing.T) {
	for _, test := range []struct{ comment, message, fixed string }{
		{"//casvet:progres lock-free", `did you mean "progress"`, "//casvet:progress lock-free"},
		{"//casvet:frobnicate", "use one of args, check", ""},
		{"// casvet:check", "not a directive", "//casvet:check"},
		{"//Casvet: check ops=2", "not a directive", "//casvet:check ops=2"},
		{"//casvet: check", "not a directive", "//casvet:check"},
		{"/*casvet:check*/", "not a directive", "//casvet:check"},
		{"//casvet:consistency linearisable", `did you mean "linearizable"`, "//casvet:consistency linearizable"},
		{"//casvet:check thread=2", `did you mean "threads"`, "//casvet:check threads=2"},
		{"//casvet:check ops=99999999999999999999", "needs a number", ""},
		{"//casvet:check ops=1 ops=2", "given twice", ""},
		{"//casvet:progress", "missing progress class", ""},
		{"//casvet:ignore casrace", "missing reason", ""},
		{"//casvet:ignore race benign", `did you mean "casrace"`, "//casvet:ignore casrace benign"},
		{"//casvet:single ROLE", `ROLE is a placeholder; write your own, as in "consumer"`, ""},
		{"//casvet:single <role>", "<role> is a placeholder", ""},
		{"//casvet:ignore casrace REASON", "REASON is a placeholder", ""},
		{"//casvet:ignore CHECK it is benign", "CHECK is a placeholder", ""},
		{"//casvet:progress CLASS", "CLASS is a placeholder", ""},
		{"//casvet:check threads=N", "threads=N is a placeholder", ""},
		{"//casvet:new A(), B()", "one expression", ""},
		{"//casvet:new A())(B()", "unbalanced", ""},
		{"//casvet:new A()); os.Exit(1", "malformed", ""},
		{"//casvet:spec a.b", "neither", ""},
		{"//casvet:exclusive", "belongs in the doc comment of a method", ""},
		{"//casvet:lp", "belongs beside a statement", ""},
		{"//casvet:check\n//casvet:check", "already has", ""},
	} {
		set, _ := parse(t, "package p\n\n"+test.comment+"\ntype T struct{}\n")
		if len(set.Problems) != 1 || !strings.Contains(set.Problems[0].Message, test.message) || set.Problems[0].Fixed != test.fixed {
			t.Errorf("%s: got %+v, want %q and the fix %q", test.comment, set.Problems, test.message, test.fixed)
		}
	}
}

func TestProseIsNoDirective(t *testing.T) {
	set, _ := parse(t, "package p\n\n// casvet: check that this stays lock-free\n// Write //casvet:check, as in\n//\n//\tcasvet:check\ntype T struct{}\n")
	if len(set.All)+len(set.Problems) > 0 {
		t.Errorf("got %v and %v", set.All, set.Problems)
	}
}

func TestIgnoring(t *testing.T) {
	set, at := parse(t, `package p
//casvet:ignore casrace,casaba NAME is set once
type T[X any] struct{}

func (t *T[X]) Method() { inMethod() }

//casvet:ignore casrace known
func f() { inFunc() }

func g() {
	beside() //casvet:ignore casrace known
	next()
//line other.go:100
	//casvet:ignore casrace known
	below()
	further()
}`)
	for marker, want := range map[string]bool{
		"T[X any]": true, "inMethod": true, "inFunc": true, "beside": true, "below": true, "next": false, "further": false,
	} {
		if got := set.Ignoring("casrace", at(marker)) != nil; got != want {
			t.Errorf("casrace at %s: hidden is %v, want %v", marker, got, want)
		}
		if set.Ignoring("casstale", at(marker)) != nil {
			t.Errorf("casstale at %s is hidden", marker)
		}
	}
}

// FuzzParse checks that a directive is never silently dropped, that a proposed
// fix makes progress, and that what is kept as an expression is exactly one.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"check threads=2 ops=3", "progress wait-fre", "consistency none", "spec queue", `new New("é", 2) // c`,
		"args 1, f(2)...", "args /* */", "args 1); x(", "single a b", "ignore casaba,casrce why", "lp", "", " \t", "new `",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		comment := &ast.Comment{Text: Prefix + strings.ReplaceAll(text, "\n", " ")}
		d, problem := parseComment(comment)
		if (d == nil) == (problem == nil) {
			t.Fatalf("got %+v and %+v, want one of them", d, problem)
		}
		if problem != nil {
			if problem.Message == "" || problem.Fixed == comment.Text {
				t.Errorf("useless problem %+v", problem)
			}
			return
		}
		for _, expr := range d.Exprs {
			if _, err := parser.ParseExpr("f(" + expr + ", " + expr + ")"); err != nil {
				t.Errorf("%q does not stand alone: %v", expr, err)
			}
		}
		if d.Threads < 0 || d.Threads > maxThreads || d.Ops < 0 || d.Ops > maxOps {
			t.Errorf("bounds %d×%d", d.Threads, d.Ops)
		}
	})
}
