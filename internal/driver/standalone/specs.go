package standalone

import (
	"fmt"
	"strings"

	"golang.org/x/tools/go/packages"
	"honnef.co/go/tools/go/buildid"
	"honnef.co/go/tools/go/loader"
	"honnef.co/go/tools/lintcmd/cache"
)

// listSpecs asks the go command for the packages that match patterns. It stands in
// for loader.Graph, which also reads every staticcheck.conf, and fails on a bad one.
func listSpecs(cfg packages.Config, patterns []string) ([]*loader.PackageSpec, error) {
	cfg.Mode = packages.NeedName | packages.NeedImports | packages.NeedDeps | packages.NeedExportFile |
		packages.NeedFiles | packages.NeedCompiledGoFiles | packages.NeedTypesSizes | packages.NeedModule
	pkgs, err := packages.Load(&cfg, patterns...)
	if err != nil {
		return nil, goError(err)
	}
	specs := map[*packages.Package]*loader.PackageSpec{}
	for pkg := range packages.Postorder(pkgs) {
		spec := &loader.PackageSpec{
			ID: pkg.ID, Name: pkg.Name, PkgPath: pkg.PkgPath, Module: pkg.Module, Errors: pkg.Errors,
			GoFiles: pkg.GoFiles, CompiledGoFiles: pkg.CompiledGoFiles, OtherFiles: pkg.OtherFiles,
			ExportFile: pkg.ExportFile, TypesSizes: pkg.TypesSizes, Imports: map[string]*loader.PackageSpec{},
		}
		for path, imported := range pkg.Imports {
			spec.Imports[path] = specs[imported]
		}
		if spec.Hash, err = hashOf(pkg); err != nil {
			spec.Errors = append(spec.Errors, packages.Error{Msg: err.Error()})
		}
		specs[pkg] = spec
	}
	var roots []*loader.PackageSpec
	for _, pkg := range pkgs {
		onlyTests := len(pkg.CompiledGoFiles) == 0 && len(pkg.Errors) == 0 && pkg.PkgPath != "unsafe"
		if !onlyTests {
			roots = append(roots, specs[pkg])
		}
	}
	return roots, nil
}

// hashOf covers a package's own source and how it is built.
func hashOf(pkg *packages.Package) (cache.ActionID, error) {
	h := cache.NewHash("source")
	fmt.Fprintln(h, pkg.PkgPath)
	// The go command has hashed all that already, into the first half of the build ID.
	if id, err := buildid.ReadFile(pkg.ExportFile); err == nil && id != "" {
		inputs, _, _ := strings.Cut(id, "/")
		fmt.Fprintln(h, inputs)
		return h.Sum(), nil
	}
	if pkg.Module != nil {
		fmt.Fprintln(h, pkg.Module.GoVersion)
	}
	for _, name := range pkg.CompiledGoFiles {
		sum, err := cache.FileHash(name)
		if err != nil {
			return cache.ActionID{}, err
		}
		fmt.Fprintf(h, "%x\n", sum)
	}
	return h.Sum(), nil
}
