package extract

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/source/program/programtest"
)

// A generator writes functions that compute a checksum from wrapping arithmetic,
// swaps, loops, aggregates, closures and recovered panics.
type generator struct {
	*rand.Rand
	out strings.Builder
}

var integerTypes = []string{"int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64"}

func (g *generator) pick(options ...string) string { return options[g.IntN(len(options))] }

func (g *generator) place() string {
	return g.pick("a", "b", "c", "s.x", "s.arr[uint8(a)%3]", "p.x", "list[uint8(b)%4]", "m[c&3]", "list[c&7]")
}

func (g *generator) expr(depth int) string {
	if depth == 0 {
		return g.place()
	}
	x, y := g.expr(depth-1), g.expr(g.IntN(depth))
	switch g.IntN(9) {
	case 0:
		return fmt.Sprintf("T(%s(%s))", g.pick(integerTypes...), x)
	case 1:
		return fmt.Sprintf("(%s %s (uint8(%s) %% 70))", x, g.pick("<<", ">>"), y)
	case 2:
		return fmt.Sprintf("%s(%s, %s)", g.pick("min", "max"), x, y)
	case 3:
		return fmt.Sprintf("%s(%s)", g.pick("-", "^"), x)
	case 4:
		return fmt.Sprintf("T(int32(%s(int16(%s)) * 0.75))", g.pick("float32", "float64"), x)
	case 5:
		return fmt.Sprintf("(%s %s (%s | %d))", x, g.pick("/", "%"), y, g.IntN(4))
	}
	return fmt.Sprintf("(%s %s %s)", x, g.pick("+", "-", "*", "&", "|", "^", "&^"), y)
}

func (g *generator) block(depth int) string {
	var lines []string
	for range 2 + g.IntN(3) {
		lines = append(lines, g.statement(depth))
	}
	return "{\n" + strings.Join(lines, "\n") + "\n}"
}

func (g *generator) statement(depth int) string {
	switch n := g.IntN(7 + 4*min(depth, 1)); n {
	case 0:
		return g.pick("a, b = b, a", "a, b, c = b, c, a", "s, *p = *p, s", "copy(list[1:], list)", "delete(m, a&3)")
	case 1:
		return fmt.Sprintf("list = append(list, %s)", g.expr(1))
	case 2:
		return fmt.Sprintf("if v, ok := any(s).(S); ok && v != *p { sum += uint64(v.tag) + uint64(%s) }", g.expr(1))
	case 3:
		return fmt.Sprintf("defer func(v T) { sum = sum*7 + uint64(v) }(%s)", g.expr(1))
	case 7, 8:
		test := g.expr(1) + g.pick(" < ", " <= ", " == ", " != ", " > ", " >= ") + g.expr(1)
		return fmt.Sprintf("if %s %s else %s", test, g.block(depth-1), g.block(depth-1))
	case 9, 10:
		return fmt.Sprintf("for range %d %s", 1+g.IntN(3), g.block(depth-1))
	}
	// The value is computed first, since the order of two panics in one statement is not specified.
	return fmt.Sprintf("{ v := %s; %s = v; sum = sum*31 + uint64(v) }", g.expr(3), g.place())
}

func (g *generator) function(name string) {
	fmt.Fprintf(&g.out, `
func %s() (sum uint64) {
	type T = %s
	type S struct { tag uint8; x T; arr [3]T }
	defer func() { if recover() != nil { sum++ } }()
	var a, b, c T = %d, %d, %d
	s, p, m := S{1, a, [3]T{b, c, a}}, &S{x: ^b}, map[T]T{1: c}
	list := []T{a, b, c, 4, 5, 6, 7}
	%s
	return sum + uint64(a^b^c^s.x^p.x) + uint64(len(m)+len(list))
}
`, name, g.pick(integerTypes...), g.IntN(128), g.IntN(128), g.IntN(128), g.block(3))
}

func TestRandomProgramsAgreeWithCompiler(t *testing.T) {
	n := 40
	if *runAll {
		n = 1000
	}
	g := &generator{Rand: rand.New(rand.NewPCG(1, 2))}
	g.out.WriteString("package main\n")
	var prints strings.Builder
	for i := range n {
		g.function(fmt.Sprint("f", i))
		fmt.Fprintf(&prints, "println(f%d())\n", i)
	}
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(g.out.String()+"func main() {\n"+prints.String()+"}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command("go", "run", path).CombinedOutput()
	sums := strings.Fields(string(out))
	if err != nil || len(sums) != n {
		t.Fatalf("go run: %v\n%s", err, out)
	}
	for i, sum := range sums {
		fmt.Fprintf(&g.out, "func check%d() { if f%[1]d() != %s { panic(\"wrong sum\") } }\n", i, sum)
	}
	prog := programtest.Source(t, g.out.String()+"func main() {}\n")
	for i := range n {
		if err := runFunc(prog, fmt.Sprint("check", i)); err != nil {
			t.Errorf("f%d: %v", i, err)
		}
	}
}
