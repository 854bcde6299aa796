package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestVetPrintsTheSameText(t *testing.T) {
	t.Parallel()
	dir := module(t, clitest.Sample())
	vet(t, dir, "./...").Exits(1).Finds(clitest.SampleFindings...)
	vet(t, dir, "./clean").Exits(0).Finds()
	vet(t, dir, "./stack").Says(casvet(t, dir, "./stack").Stdout)
	vet(t, dir, "-json", "./stack").Exits(0).Says(`"caslinear": [`, "stack.go:28:")
}

func TestVetFlags(t *testing.T) {
	t.Parallel()
	dir := module(t, files{"stack/stack.go": clitest.FaultyStack, "counter/counter.go": clitest.StaleCounter})
	vet(t, dir, "-caslinear", "./...").Finds(stackFinding)
	vet(t, dir, "-threads=1", "-ops=2", "./...").Finds(counterFinding)
	vet(t, dir, "-progress=fast", "./stack").Exits(1).Says(`unknown progress class "fast"`)
}

func TestVetNeitherLosesNorRepeatsFindings(t *testing.T) {
	t.Parallel()
	const user = "package user\n\nimport _ \"example.com/m/counter\"\n"
	for name, extra := range map[string]files{
		"no tests":          {},
		"own test":          {"counter/a_test.go": "package counter\n"},
		"external test":     {"counter/a_test.go": "package counter_test\n\nimport _ \"example.com/m/counter\"\n"},
		"test behind a tag": {"counter/a_test.go": "//go:build never\n\npackage counter\n"},
		"recompiled for a test": {
			"base/base.go":      "package base\n",
			"base/own_test.go":  "package base\n\nvar ForTest int\n",
			"base/base_test.go": "package base_test\n\nimport _ \"example.com/m/counter\"\n",
			"counter/base.go":   "package counter\n\nimport _ \"example.com/m/base\"\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			dir := clitest.Write(t, module(t, files{"counter/counter.go": clitest.StaleCounter, "user/user.go": user}), extra)
			vet(t, dir, "./user")
			for _, pattern := range []string{"./counter", "./..."} {
				vet(t, dir, pattern).Exits(1).Finds(counterFinding)
			}
		})
	}
}

func TestVetFixesOnlyItsTargets(t *testing.T) {
	t.Parallel()
	dir := module(t, files{
		"counter/counter.go": clitest.StaleCounter,
		"user/user.go":       "package user\n\nimport _ \"example.com/m/counter\"\n",
	})
	var changed []bool
	for _, target := range []string{"./user", "./counter"} {
		vet(t, dir, "-fix", target).Exits(0)
		changed = append(changed, clitest.Read(t, dir, "counter/counter.go") != clitest.StaleCounter)
	}
	if !slices.Equal(changed, []bool{false, true}) {
		t.Errorf("changed as a dependency, and as the target: %v", changed)
	}
}

func TestDirectiveInTestFileUnderBothDrivers(t *testing.T) {
	t.Parallel()
	dir := module(t, files{
		"stack/stack.go":     strings.Replace(clitest.CleanStack, "type Stack", "//casvet:new newForTest()\ntype Stack", 1),
		"stack/make_test.go": "package stack\n\nfunc newForTest() *Stack { return new(Stack) }\n",
	})
	casvet(t, dir).Exits(0)
	vet(t, dir, "./...").Exits(0)
	casvet(t, dir, "report", "-json").Exits(0).Says(`"status": "checked"`, "newForTest()")
}

func TestVetFindsWhatWasOnlyADependencyBefore(t *testing.T) {
	t.Parallel()
	const user = "package user\n\nimport _ \"example.com/m/counter\"\n"
	t.Run("replaced module", func(t *testing.T) {
		dir := module(t, files{
			"counter/counter.go": clitest.StaleCounter,
			"app/go.mod":         "module app\n\ngo 1.26\n\nrequire example.com/m v0.0.0\n\nreplace example.com/m => ../\n",
			"app/user.go":        user,
		})
		for range 2 {
			vet(t, filepath.Join(dir, "app"), "./...").Exits(0)
			vet(t, dir, "./...").Exits(1).Finds(counterFinding)
		}
	})
	t.Run("last test deleted", func(t *testing.T) {
		dir := module(t, files{"counter/counter.go": clitest.StaleCounter, "counter/a_test.go": "package counter\n", "user/user.go": user})
		vet(t, dir, "./user").Exits(0)
		if err := os.Remove(filepath.Join(dir, "counter/a_test.go")); err != nil {
			t.Fatal(err)
		}
		vet(t, dir, "./...").Exits(1).Finds(counterFinding)
	})
	t.Run("tag dropped", func(t *testing.T) {
		dir := module(t, files{"counter/counter.go": clitest.StaleCounter, "counter/a_test.go": "//go:build slow\n\npackage counter\n", "user/user.go": user})
		vet(t, dir, "-tags=slow", "./user")
		vet(t, dir, "./...").Exits(1).Finds(counterFinding)
	})
}
