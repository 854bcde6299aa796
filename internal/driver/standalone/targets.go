package standalone

import (
	"fmt"
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A query is what to ask the go command in one directory.
type query struct {
	dir      string
	patterns []string
	// byFile holds the patterns that stand for a file. A commit may well touch a
	// file that this platform does not build, so such a package may be empty.
	byFile map[string]bool
}

// resolve groups arguments by the module in which they lie, since the go
// command sees only one module or workspace at a time.
func resolve(dir string, args []string) (queries []*query, errs []error) {
	if len(args) == 0 {
		args = []string{"./..."}
	}
	add := func(root, pattern string) *query {
		i := slices.IndexFunc(queries, func(q *query) bool { return q.dir == root })
		if i < 0 {
			i = len(queries)
			queries = append(queries, &query{dir: root, byFile: map[string]bool{}})
		}
		if q := queries[i]; !slices.Contains(q.patterns, pattern) {
			q.patterns = append(q.patterns, pattern)
		}
		return queries[i]
	}
	home := ModuleRoot(dir)
	if home == "" {
		home = dir
	}
	for _, arg := range args {
		path := arg
		if !filepath.IsAbs(arg) {
			path = filepath.Join(dir, arg)
		}
		info, err := os.Stat(path)
		isFile := strings.HasSuffix(arg, ".go") && err == nil && !info.IsDir()
		switch {
		case isFile:
			path = filepath.Dir(path)
		case !filepath.IsAbs(arg) && !build.IsLocalImport(filepath.ToSlash(arg)) && !isFileName(arg):
			add(home, arg)
			continue
		}
		base, _, wild := strings.Cut(path, "...")
		if wild {
			base = filepath.Dir(base + "_")
		}
		if _, err := os.Stat(base); err != nil {
			errs = append(errs, fmt.Errorf("%s: no such file or directory", arg))
			continue
		}
		if root := ModuleRoot(base); root != "" || os.Getenv("GO111MODULE") == "off" {
			if root == "" {
				root = base
			}
			pattern := patternIn(root, path)
			add(root, pattern).byFile[pattern] = isFile
			continue
		}
		var roots []string
		if path == filepath.Join(base, "...") {
			roots = modulesUnder(base)
		}
		if len(roots) == 0 {
			errs = append(errs, fmt.Errorf("%s: no go.mod in %s or any directory above it; run 'go mod init NAME' at the root of your code", arg, base))
		}
		for _, root := range roots {
			add(root, "./...")
		}
	}
	return queries, errs
}

// isFileName tells "stack/stack.go" from an import path such as "github.com/nats-io/nats.go".
func isFileName(arg string) bool {
	first, _, nested := strings.Cut(filepath.ToSlash(arg), "/")
	return strings.HasSuffix(arg, ".go") && !(nested && strings.Contains(first, "."))
}

func patternIn(root, path string) string {
	return "." + filepath.ToSlash(strings.TrimPrefix(path, strings.TrimSuffix(root, string(filepath.Separator))))
}

// ModuleRoot returns the directory of the go.mod that governs dir, or "".
func ModuleRoot(dir string) string {
	for {
		if info, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil && !info.IsDir() {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			return ""
		}
		dir = parent
	}
}

// modulesUnder lists the modules of a workspace or repository whose root is in no module.
func modulesUnder(dir string) []string {
	isRoot := func(marker string) bool {
		_, err := os.Stat(filepath.Join(dir, marker))
		return err == nil
	}
	if !isRoot("go.work") && !isRoot(".git") {
		return nil
	}
	var roots []string
	// An unreadable directory holds no module that could be checked.
	_ = fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || path == "." {
			return nil
		}
		name := entry.Name()
		if entry.IsDir() && (name == "testdata" || name == "vendor" || name[0] == '.' || name[0] == '_') {
			return fs.SkipDir
		}
		if name == "go.mod" {
			roots = append(roots, filepath.Join(dir, filepath.Dir(path)))
		}
		return nil
	})
	return roots
}
