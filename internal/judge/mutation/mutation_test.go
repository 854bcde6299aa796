package mutation

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/casvet/casvet/internal/driver/clitest"
	"github.com/casvet/casvet/internal/judge/mutation/stress"
)

var (
	moduleFlag   = flag.String("module", "", "mutate the module in this `directory`, not the corpus")
	packagesFlag = flag.String("packages", "", "mutate the packages that these `patterns` match, not a sample")
	perPackage   = flag.Int("mutants", 3, "the most mutants to try in one package")
	seedFlag     = flag.Uint64("seed", 1, "the seed of the samples")
	keepFlag     = flag.String("keep", "", "work in this new `directory`, and leave the mutants there")
)

const samplePackages = 8

func TestMain(m *testing.M) { clitest.Main(m) }

// A subject is a package with its mutants.
type subject struct {
	*mutator
	dir     string     // in the module
	objects [][]string // for each, the names of its harnesses
	wrong   map[*mutant]string
}

// TestMutants demands a finding for each mutant that behaves as the original
// with one goroutine, and as no order of the original's calls with several.
func TestMutants(t *testing.T) {
	random := rand.New(rand.NewPCG(*seedFlag, 0))
	root := *keepFlag
	if root == "" {
		root = t.TempDir()
	}
	patterns := prepare(t, root, random)
	subjects := instrument(t, root, patterns, random)
	binary := filepath.Join(root, mainDir, "stress.exe")
	clitest.Run(t, root, "go", "build", "-o", binary, "./"+mainDir).Exits(0)
	tally := map[string]int{}
	for _, s := range subjects {
		for _, names := range s.objects {
			if !slices.ContainsFunc(names, func(name string) bool { return s.stress(t, binary, name, tally) }) {
				t.Logf("%s is left out: the original does not pass", names[0])
			}
		}
	}
	flagged := ask(t, root, subjects)
	t.Logf("%d packages: %v; casvet flags %d", len(subjects), tally, flagged)
	if *packagesFlag == "" && tally[stress.Wrong] < samplePackages {
		t.Errorf("only %d mutants were shown wrong", tally[stress.Wrong])
	}
}

// stress finds the wrong mutants of an object. It reports false if the original fails the same test.
func (s *subject) stress(t *testing.T, binary, name string, tally map[string]int) bool {
	verdict, entered := run(t, binary, name, 0)
	if verdict != stress.Entered {
		return false
	}
	for number := range strings.FieldsSeq(entered) {
		n, _ := strconv.Atoi(number)
		if mut := s.mutants[n-1]; s.wrong[mut] == "" {
			verdict, evidence := run(t, binary, name, n)
			if tally[verdict]++; verdict == stress.Wrong {
				s.wrong[mut] = name + "\n" + evidence
			}
		}
	}
	return true
}

// runLimit stops a run that the stress package cannot, such as one in a library's own loop.
const runLimit = 2 * time.Minute

func run(t *testing.T, binary, name string, mutant int) (verdict, rest string) {
	ctx, cancel := context.WithTimeout(t.Context(), runLimit)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, name, strconv.Itoa(mutant))
	cmd.Env, cmd.Dir = append(cmd.Environ(), "GODEBUG=asyncpreemptoff=1", "GOTRACEBACK=none"), filepath.Dir(binary)
	out, _ := cmd.CombinedOutput()
	lines := strings.Split(string(out), "\n")
	for i, line := range slices.Backward(lines) {
		rest = strings.TrimSpace(strings.Join(lines[i+1:], "\n"))
		switch {
		case line == stress.Together && ctx.Err() == nil:
			return stress.Wrong, rest // it crashed
		case line == stress.Alone || line == stress.Together:
			return stress.Differs, rest
		case line == stress.Wrong || line == stress.Differs || line == stress.Entered:
			return line, rest
		}
	}
	return stress.Differs, string(out)
}

// ask runs casvet on the wrong mutants, and returns how many have more findings than their originals.
func ask(t *testing.T, root string, subjects []*subject) (flagged int) {
	var dirs []string
	dirOf := func(s *subject, i int) string { return "./" + path.Join(s.dir, fmt.Sprint("casvetmutant", i+1)) }
	for _, s := range subjects {
		if len(s.wrong) > 0 && *moduleFlag != "" {
			dirs = append(dirs, s.dir)
		}
		for i, mut := range s.mutants {
			if s.wrong[mut] == "" {
				continue
			}
			files := clitest.Files{}
			for file, source := range s.sources {
				if file == mut.file {
					source = mut.apply(source)
				}
				files[filepath.Base(s.name(file))] = source
			}
			s.write(t, root, path.Base(dirOf(s, i)), files)
			dirs = append(dirs, dirOf(s, i))
		}
	}
	if len(dirs) == 0 {
		return 0
	}
	var report struct{ Findings []struct{ Pos string } }
	result := clitest.Casvet(t, root, append([]string{"-format", "json"}, dirs...)...)
	if err := json.Unmarshal([]byte(result.Stdout), &report); err != nil || result.Code > 1 {
		t.Fatal(err, result.Stderr)
	}
	findings := map[string]int{}
	for _, f := range report.Findings {
		findings[path.Dir(filepath.ToSlash(f.Pos))]++
	}
	for _, s := range subjects {
		for i, mut := range s.mutants {
			switch dir := dirOf(s, i); {
			case s.wrong[mut] == "":
			case findings[path.Clean(dir)] > findings[path.Clean(s.dir)]:
				flagged++
			default:
				t.Errorf("%s, %s: no finding for\n%s\nbut compiled, %s", dir, mut, mut.text, s.wrong[mut])
			}
		}
	}
	return flagged
}
