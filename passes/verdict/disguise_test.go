package verdict_test

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/standalone"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/passes/verdict"
)

var (
	blandNames = []string{"Unit", "Thing", "Server", "Session", "Manager"}
	harmless   = []string{
		"It is safe for concurrent use without external synchronization.",
		"It is roughly twice as fast as an MPSC channel.",
		"Unlike a lossy ring, it keeps everything.",
		"It replaces a type that was not safe for concurrent use.",
		"For a single consumer, see the other package.",
		"Callers need not hold a lock, and latency may drop under load.",
	}
)

// neighbour is unrelated code, with a fault of its own.
const neighbour = `package %s

import "sync/atomic"

type zzCount = atomic.Int64

func (u *%s) Badge() int64 {
	n := u.zz.Load()
	u.zz.Store(n + 1)
	return n
}

func (u *%[2]s) Caption() string { return u.za + u.zb }
`

// disguise returns a file with its struct renamed, enlarged and described anew, and the unrelated code to go
// with it. It reports false if the file does not declare that struct.
func disguise(src []byte, object string, random *rand.Rand) (changed, added string, ok bool) {
	file, err := parser.ParseFile(token.NewFileSet(), "", src, parser.SkipObjectResolution)
	if err != nil {
		return "", "", false
	}
	for node := range ast.Preorder(file) {
		decl, _ := node.(*ast.GenDecl)
		if decl == nil || decl.Tok != token.TYPE || decl.Lparen.IsValid() {
			continue
		}
		spec := decl.Specs[0].(*ast.TypeSpec)
		body, _ := spec.Type.(*ast.StructType)
		if spec.Name.Name != object || body == nil || !spec.Name.IsExported() {
			continue
		}
		name := blandNames[random.IntN(len(blandNames))] + "7"
		start, end := decl.Pos()-file.FileStart, body.Fields.Closing-file.FileStart
		changed = fmt.Sprintf("%s//\n// %s\n%s\nzz zzCount\nza, zb, zc, zd, ze, zf, zg, zh, zi, zj, zk string\n%s",
			src[:start], harmless[random.IntN(len(harmless))], src[start:end], src[end:])
		receiver := name
		if n := spec.TypeParams.NumFields(); n > 0 {
			receiver += "[_" + strings.Repeat(", _", n-1) + "]"
		}
		return regexp.MustCompile(`([^.\w])`+object+`\b`).ReplaceAllString(changed, "${1}"+name), fmt.Sprintf(neighbour, file.Name.Name, receiver), true
	}
	return "", "", false
}

func TestDisguisesRemoveNoFinding(t *testing.T) {
	const sample = 24
	random, root := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	labels, _ := filepath.Glob("../../testdata/corpus/[cdf]*/*/want.json")
	random.Shuffle(len(labels), func(i, j int) { labels[i], labels[j] = labels[j], labels[i] })
	write := func(name, text string) {
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil || os.WriteFile(name, []byte(text), 0o666) != nil {
			t.Fatal("cannot write", name)
		}
	}
	write(filepath.Join(root, "go.mod"), "module disguised\n\ngo 1.26\n")
	wanted := map[string][]string{}
	for _, path := range labels {
		var want label
		data, _ := os.ReadFile(path)
		files, _ := filepath.Glob(filepath.Join(filepath.Dir(path), "*.go"))
		if json.Unmarshal(data, &want) != nil || len(want.Finding) == 0 || len(files) != 1 || len(wanted) == sample {
			continue
		}
		src, _ := os.ReadFile(files[0])
		if changed, added, ok := disguise(src, want.Object, random); ok {
			name := filepath.Base(filepath.Dir(path))
			wanted["disguised/"+name] = want.Finding
			write(filepath.Join(root, name, "object.go"), changed)
			write(filepath.Join(root, name, "neighbour.go"), added)
		}
	}
	pkgs, errs := standalone.Results[*verdict.Result](t.Context(), standalone.Config{Dir: root}, verdict.Analyzer)
	if len(errs) > 0 || len(pkgs) != sample {
		t.Fatalf("%d packages; errors: %v", len(pkgs), errs)
	}
	for _, pkg := range pkgs {
		in := func(file string, checks ...string) bool {
			return slices.ContainsFunc(pkg.Result.Findings, func(f report.Finding) bool {
				return filepath.Base(f.Pos.Filename) == file && (slices.Contains(checks, f.Check) || f.Check == "casmissing" && slices.Contains(checks, "caslinear"))
			})
		}
		if !in("object.go", wanted[pkg.Path]...) || !in("neighbour.go", "caslinear") {
			t.Errorf("%s: want one of %v, and the neighbour's fault; got %v", pkg.Path, wanted[pkg.Path], pkg.Result.Findings)
		}
	}
}
