package main

import (
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestBadPackagesDoNotHideGoodOnes(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		source, arg, cause string
	}{
		"type error":      {source: "package bad\n\nvar n int = \"one\"\n", cause: "bad/bad.go:3:13: cannot use"},
		"syntax error":    {source: "package bad\n\nfunc {\n", cause: "bad/bad.go:3:"},
		"not Go":          {source: "\x00\xff", cause: "bad/bad.go"},
		"missing import":  {source: "package bad\n\nimport _ \"example.com/m/absent\"\n", cause: "example.com/m/absent"},
		"import cycle":    {source: "package bad\n\nimport _ \"example.com/m/bad\"\n", cause: "import cycle"},
		"missing package": {arg: "example.com/m/absent", cause: "example.com/m/absent"},
		"missing dir":     {arg: "./absent/...", cause: "./absent/...: no such file or directory"},
		"missing file":    {arg: "counter/absent.go", cause: "counter/absent.go: no such file or directory"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := module(t, files{"counter/counter.go": clitest.StaleCounter})
			if c.source != "" {
				clitest.Write(t, dir, files{"bad/bad.go": c.source})
				c.arg = "./bad"
			}
			result := casvet(t, dir, "./counter", c.arg).Exits(2).Finds(counterFinding)
			if !strings.Contains(result.Stderr, c.cause) {
				t.Errorf("the error lacks %q:\n%s", c.cause, result.Stderr)
			}
			casvet(t, dir, "report", "-json", "./counter", c.arg).Exits(2).Says(c.cause, `"name": "Counter"`)
		})
	}
}

func TestNothingToAnalyse(t *testing.T) {
	t.Parallel()
	casvet(t, clitest.Write(t, t.TempDir(), files{"c.go": clitest.StaleCounter})).Exits(2).Says("no go.mod", "go mod init")
	casvet(t, module(t, files{"go.mod": "modulo m\n"})).Exits(2).Says("go.mod:1")
	casvet(t, module(t, nil)).Exits(2).Says("no packages match ./...")
	clitest.Run(t, module(t, clitest.Sample()), "PATH=", clitest.Binary).Exits(2).Says(`"go"`)
}

func TestBadFlags(t *testing.T) {
	t.Parallel()
	dir := module(t, clitest.Sample())
	for args, cause := range map[string]string{
		"-frobnicate":            "-frobnicate",
		"-threads two":           `"two"`,
		"-threads -1":            "threads is -1",
		"-ops 100000":            "ops is 100000",
		"-budget -5":             "budget is -5",
		"-progress fast":         "choose from wait-free, lock-free",
		"-fairness unfair":       "choose from weak, strong",
		"-format xml":            "choose from text, json, sarif",
		"-diff -format json":     "-diff cannot be used",
		"-casstale=perhaps":      `"perhaps"`,
		"report -format json":    "-format",
		"-fix -write-baseline b": "-write-baseline cannot be used",
	} {
		casvet(t, dir, strings.Fields(args)...).Exits(2).Says(cause).Finds()
	}
}

// edited returns the sample with every file's content passed through edit.
func edited(edit func(string) string) files {
	sample := clitest.Sample()
	for name, content := range sample {
		sample[name] = edit(content)
	}
	return sample
}

// moved returns the sample with the packages that wrap atomics in another module under dir.
func moved(dir string, extra files) files {
	all := edited(func(s string) string { return strings.ReplaceAll(s, "example.com/m/", "example.com/lib/") })
	for _, name := range []string{"raw/raw.go", "word/word.go"} {
		all[dir+name] = all[name]
		delete(all, name)
	}
	maps.Copy(all, extra)
	return all
}

func TestOddInputGivesThePlainFindings(t *testing.T) {
	t.Parallel()
	// Replacing a blank line keeps the findings on their lines.
	secondLine := func(text string) files {
		return edited(func(s string) string { return strings.Replace(s, "\n\n", "\n"+text+"\n", 1) })
	}
	for name, c := range map[string]struct {
		files      files
		dir        string
		env, flags []string
	}{
		"CRLF":            {files: edited(func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") })},
		"byte-order mark": {files: edited(func(s string) string { return "\ufeff" + s })},
		"non-ASCII": {
			files: edited(strings.NewReplacer("Stack", "Стек", "top", "頂上", "old", "älter").Replace),
			dir:   "répertoire 目录",
		},
		"build tags": {
			files: edited(func(s string) string { return "//go:build special\n" + strings.Replace(s, "\n\n", "\n", 1) }),
			flags: []string{"-tags", "special"},
		},
		"cgo":      {files: secondLine(`import "C"`), env: []string{"CGO_ENABLED=1"}},
		"trimpath": {files: clitest.Sample(), env: []string{"GOFLAGS=-trimpath"}},
		"go 1.19":  {files: with(clitest.Sample(), files{"go.mod": "module example.com/m\n\ngo 1.19\n"})},
		"workspace": {files: moved("lib/", files{
			"go.work":    "go 1.26\n\nuse (\n\t.\n\t./lib\n)\n",
			"lib/go.mod": "module example.com/lib\n\ngo 1.26\n",
		})},
		"vendoring": {files: moved("vendor/example.com/lib/", files{
			"go.mod":             clitest.GoMod + "\nrequire example.com/lib v1.0.0\n",
			"vendor/modules.txt": "# example.com/lib v1.0.0\n## explicit; go 1.26\nexample.com/lib/raw\nexample.com/lib/word\n",
		})},
	} {
		t.Run(name, func(t *testing.T) {
			dir := clitest.Write(t, filepath.Join(t.TempDir(), c.dir), with(files{"go.mod": clitest.GoMod}, c.files))
			commands := [][]string{{clitest.Binary}, {"go", "vet", "-vettool=" + clitest.Binary}}
			for _, command := range commands {
				words := slices.Concat(c.env, command, c.flags, []string{"./..."})
				clitest.Run(t, dir, words...).Exits(1).Finds(clitest.SampleFindings...)
			}
		})
	}
}

func with(base, extra files) files {
	maps.Copy(base, extra)
	return base
}

func TestWorkspaceRootInNoModule(t *testing.T) {
	t.Parallel()
	dir := clitest.Write(t, t.TempDir(), files{
		"go.work":            "go 1.26\n\nuse (\n\t./stack\n\t./counter\n)\n",
		"stack/go.mod":       "module example.com/stack\n\ngo 1.26\n",
		"stack/stack.go":     clitest.FaultyStack,
		"counter/go.mod":     "module example.com/counter\n\ngo 1.12\n",
		"counter/counter.go": clitest.StaleCounter,
	})
	casvet(t, dir).Exits(1).Finds(stackFinding, counterFinding)
}

func TestLineDirectives(t *testing.T) {
	t.Parallel()
	const directive = "//line template.go:101:1\n"
	dir := module(t, files{
		"stack/stack.go":     directive + clitest.FaultyStack,
		"counter/counter.go": directive + clitest.StaleCounter,
	})
	want := []string{"counter/template.go:110 casstale", "stack/template.go:128 caslinear"}
	casvet(t, dir).Exits(1).Finds(want...)
	vet(t, dir, "./...").Exits(1).Finds(want...)
	casvet(t, dir, "-fix", "./counter").Exits(0).Says("fixed counter/counter.go")
	casvet(t, dir, "./counter").Exits(0)
}

func TestUnusableCache(t *testing.T) {
	t.Parallel()
	dir := module(t, files{"counter/counter.go": clitest.StaleCounter})
	clitest.Run(t, dir, "CASVET_CACHE="+filepath.Join(dir, "go.mod"), clitest.Binary).Exits(1).Finds(counterFinding)
}

func TestOtherToolsSettingsAreNotRead(t *testing.T) {
	t.Parallel()
	dir := module(t, files{"counter/counter.go": clitest.StaleCounter, "staticcheck.conf": "checks = [", "counter/staticcheck.conf": "\x00"})
	casvet(t, dir).Exits(1).Finds(counterFinding)
}

func TestObjectThatNamesNothing(t *testing.T) {
	t.Parallel()
	dir := module(t, files{"stack/stack.go": clitest.CleanStack, "plain/plain.go": "package plain\n"})
	for _, command := range []string{"", "", "-casstale", "report", "replay", "model"} { // the second is cached
		casvet(t, dir, strings.Fields(command+" -object stack.Stak")...).Exits(2).Says(`no object is called "stack.Stak"; did you mean "Stack"?`)
	}
	casvet(t, dir, "-object", "Queue").Exits(2).Says("choose from Stack")
	casvet(t, dir, "-object", "Stack", "./plain").Exits(2).Says("there is none at all")
	casvet(t, dir, "-object", "Stack", "-casstale").Exits(0)
}
