package replay

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/token"
	"go/version"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

// minimumGo is the first release with testing/synctest.
const minimumGo = "go1.25"

// goCommand runs the go command in dir. Its error is the first complaint.
func goCommand(ctx context.Context, dir string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, "go", args...)
	cmd.Dir = dir
	interruptOnCancel(cmd)
	out, err := cmd.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		for line := range bytes.Lines(exit.Stderr) {
			if !bytes.HasPrefix(line, []byte("#")) {
				return "", errors.New(string(bytes.TrimSpace(line)))
			}
		}
	}
	return string(out), err
}

// load returns the object's package, and with it those that the trace runs
// through and an overlay may change.
func load(ctx context.Context, job Job) (root *packages.Package, all []*packages.Package, err error) {
	out, err := goCommand(ctx, job.WorkDir, "env", "GOVERSION", "GOROOT", "GOMODCACHE")
	if err != nil {
		return nil, nil, err
	}
	env := strings.Split(strings.TrimSpace(out), "\n")
	if version.IsValid(env[0]) && version.Compare(env[0], minimumGo) < 0 {
		return nil, nil, fmt.Errorf("it takes %s or later, and this is %s", minimumGo, env[0])
	}
	readOnly := func(dir string) bool {
		return slices.ContainsFunc(env[1:], func(top string) bool { return strings.HasPrefix(dir, top+string(filepath.Separator)) })
	}
	if readOnly(job.Dir) {
		return nil, nil, errors.New("the package is in the standard library or the module cache")
	}
	config := &packages.Config{
		Context: ctx, Dir: job.WorkDir, BuildFlags: []string{"-tags=" + job.Tags},
		Mode: packages.LoadSyntax | packages.NeedModule | packages.NeedForTest,
	}
	dirs := []string{job.Dir}
	include := func(pos token.Position) {
		config.Tests = config.Tests || strings.HasSuffix(pos.Filename, "_test.go")
		if dir := filepath.Dir(pos.Filename); filepath.IsAbs(dir) && !readOnly(dir) && !slices.Contains(dirs, dir) {
			dirs = append(dirs, dir)
		}
	}
	for _, e := range job.Trace.Events {
		for _, pos := range e.Stack {
			include(pos)
		}
	}
	for _, cut := range job.Trace.Outside.Cuts {
		include(cut.At)
	}
	pkgs, err := packages.Load(config, importPaths(config, job.Path, dirs)...)
	if err != nil {
		return nil, nil, err
	}
	return usable(pkgs, job.Dir)
}

// stageModule returns the module to put the stage in: the object's, unless that
// is vendored, since the go command builds only what vendor/modules.txt lists.
func stageModule(ctx context.Context, job Job, root *packages.Package) (*packages.Module, error) {
	if root.Module.Dir != "" && !strings.HasSuffix(filepath.ToSlash(root.Dir), "/vendor/"+root.PkgPath) {
		return root.Module, nil
	}
	out, err := goCommand(ctx, job.WorkDir, "list", "-m", "-json")
	if err != nil {
		return nil, err
	}
	main := new(packages.Module)
	return main, json.NewDecoder(strings.NewReader(out)).Decode(main)
}

// importPaths names the directories by the packages that path imports from them, if any.
// The go command takes no directory of a module that lies inside the main one.
func importPaths(config *packages.Config, path string, dirs []string) []string {
	list := *config
	list.Mode = packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps
	list.Tests = false
	roots, _ := packages.Load(&list, path) // the full load reports any error
	patterns := slices.Clone(dirs)
	for pkg := range packages.Postorder(roots) {
		if i := slices.Index(dirs, pkg.Dir); i >= 0 {
			patterns[i] = pkg.PkgPath
		}
	}
	return patterns
}

// usable keeps one sound package for each directory: in dir, the one with its test files, if they were loaded.
func usable(pkgs []*packages.Package, dir string) (root *packages.Package, all []*packages.Package, err error) {
	for _, pkg := range pkgs {
		switch {
		case len(pkg.Errors) > 0:
			err = pkg.Errors[0]
		case pkg.Dir == dir && (pkg.ForTest == pkg.PkgPath || root == nil && pkg.ForTest == ""):
			root = pkg
		case pkg.Dir != dir && pkg.ForTest == "":
			all = append(all, pkg)
		}
	}
	switch {
	case root == nil && err != nil:
		return nil, nil, err
	case root == nil || root.Module == nil:
		return nil, nil, errors.New("the package is not in a module")
	}
	return root, append(all, root), nil
}
