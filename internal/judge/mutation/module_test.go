package mutation

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/casvet/casvet/internal/driver/clitest"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/program"
	"github.com/casvet/casvet/internal/source/program/programtest"
)

// prepare copies the module to root, and returns the packages to mutate.
func prepare(t *testing.T, root string, random *rand.Rand) []string {
	from := *moduleFlag
	if from == "" {
		from = filepath.Join(clitest.Checkout(), "testdata", "corpus")
	}
	files := clitest.Files{}
	err := fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && slices.Contains([]string{".go", ".s", ".h", ".mod", ".sum"}, path.Ext(name)) && entry.Type().IsRegular() || path.Base(name) == "want.json" {
			files[name] = clitest.Read(t, from, name)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	clitest.Write(t, root, files)
	patterns := strings.Fields(*packagesFlag)
	if len(patterns) == 0 {
		patterns = []string{"./classic/..."}
	}
	loaded, err := packages.Load(&packages.Config{Dir: root, Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps | packages.NeedModule}, patterns...)
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, pkg := range loaded {
		// One command at the root must be able to import them all.
		hidden := strings.Contains(strings.TrimPrefix(pkg.PkgPath, pkg.Module.Path+"/")+"/", "/internal/")
		if pkg.Name != "main" && !hidden && !reachesOutside(pkg) && !isLabelledFaulty(pkg.Dir) {
			paths = append(paths, pkg.PkgPath)
		}
	}
	if slices.Sort(paths); *packagesFlag == "" {
		return sample(random, paths, samplePackages)
	}
	return paths
}

var outside = strings.Fields("os net syscall database plugin io/ioutil log/syslog crypto/tls path/filepath")

// reachesOutside reports whether a package could do I/O. A stress run must not.
func reachesOutside(pkg *packages.Package) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(pkg.Imports)), func(dep *packages.Package) bool {
		if dep.Module != nil {
			return reachesOutside(dep)
		}
		return slices.ContainsFunc(outside, func(root string) bool { return strings.HasPrefix(dep.PkgPath+"/", root+"/") })
	})
}

func isLabelledFaulty(dir string) bool {
	var want struct{ Finding []string }
	data, err := os.ReadFile(filepath.Join(dir, "want.json"))
	return err == nil && (json.Unmarshal(data, &want) != nil || want.Finding == nil || len(want.Finding) > 0)
}

func sample[T any](random *rand.Rand, list []T, n int) (picked []T) {
	indexes := random.Perm(len(list))
	for _, i := range slices.Sorted(slices.Values(indexes[:min(n, len(list))])) {
		picked = append(picked, list[i])
	}
	return picked
}

// instrument writes a command that can stress every mutant of the packages.
func instrument(t *testing.T, root string, paths []string, random *rand.Rand) (subjects []*subject) {
	if len(paths) == 0 {
		t.Fatal("no package is correct and free of I/O")
	}
	module := strings.TrimSpace(clitest.Run(t, root, "go", "list", "-m").Exits(0).Stdout)
	copyPackage(t, "stress", filepath.Join(root, stressDir))
	copyPackage(t, "../../output/replay/stage", filepath.Join(root, stageDir))
	main := fmt.Sprintf("package main\n\nimport %q\n", module+"/"+stressDir)
	for _, prog := range programtest.Load(t, root, paths...) {
		m, err := newMutator(prog)
		if err != nil {
			t.Fatal(err)
		}
		m.keep(random, *perPackage)
		s := &subject{mutator: m, dir: "." + strings.TrimPrefix(prog.Types.Path(), module), wrong: map[*mutant]string{}}
		files, err := m.withAllMutants(module)
		if err != nil {
			t.Fatal(err)
		}
		for _, o := range object.Find(prog) {
			var names []string
			for i, p := range plansFor(prog, o) {
				name := fmt.Sprint(path.Join(s.dir, o.Name), "#", i)
				if source, err := harnessFor(p, len(files), name, module, len(m.mutants)); err == nil && len(m.mutants) > 0 {
					files[fmt.Sprintf("casvet%d.go", len(files))], names = source, append(names, name)
				}
			}
			if len(names) > 0 {
				s.objects = append(s.objects, names)
			}
		}
		if len(s.objects) > 0 {
			s.write(t, root, variantDir, files)
			main += fmt.Sprintf("import _ %q\n", path.Join(prog.Types.Path(), variantDir))
			subjects = append(subjects, s)
		}
	}
	clitest.Write(t, root, clitest.Files{mainDir + "/main.go": main + "\nfunc main() { casvetstress.Main() }\n"})
	return subjects
}

// plansFor returns the ways to use an object that is meant to be linearizable: as freely
// as its directives and call sites allow, and then also as its names and comments suggest.
func plansFor(prog *program.Program, o *object.Object) []*plan.Object {
	p, promises := harness.Plan(prog, o), contract.Of(o)
	if p.Skipped != "" || cmp.Or(p.Consistency, grade.Linearizable) != grade.Linearizable {
		return nil
	}
	plans := []*plan.Object{promises.Apply(p, promises.Given())}
	if all := slices.DeleteFunc(slices.Clone(promises.Claims), func(c *contract.Claim) bool { return c.Against != nil }); len(all) > len(promises.Given()) {
		plans = append(plans, promises.Apply(p, all))
	}
	return plans
}

// copyPackage copies a package, under the name of its new directory.
func copyPackage(t *testing.T, from, to string) {
	names, _ := filepath.Glob(filepath.Join(from, "*.go"))
	for _, name := range names {
		if !strings.HasSuffix(name, "_test.go") {
			source := strings.Replace("\n"+clitest.Read(t, name), "\npackage "+filepath.Base(from), "\npackage "+filepath.Base(to), 1)
			clitest.Write(t, to, clitest.Files{filepath.Base(name): "//go:build go1.25\n" + source})
		}
	}
}

// write puts a copy of the package in a directory inside it, where it may import what the original does.
func (s *subject) write(t *testing.T, root, dir string, files clitest.Files) {
	assembly, _ := filepath.Glob(filepath.Join(root, s.dir, "*.[sh]"))
	for _, name := range assembly {
		files[filepath.Base(name)] = clitest.Read(t, name)
	}
	clitest.Write(t, filepath.Join(root, s.dir, dir), files)
}
