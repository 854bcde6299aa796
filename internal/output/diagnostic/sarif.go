package diagnostic

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"go/token"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf16"
)

// A Run describes the run that a SARIF log records.
type Run struct {
	Version string
	Rules   []Rule
	Errors  []error // why some packages were not analysed
}

// A Rule is a check and its manual page.
type Rule struct{ Name, Summary, Manual string }

// maxDescription is the most characters of a description that code scanning takes.
const maxDescription = 1024

// description returns the manual's summary and as much of its prose before the first heading as fits.
func (r Rule) description() string {
	opening, _, _ := strings.Cut(r.Manual, "\n#")
	text := r.Name + ": " + r.Summary + "."
	for _, paragraph := range strings.Split(strings.TrimSpace(opening), "\n\n")[1:] {
		longer := text + " " + strings.Join(strings.Fields(paragraph), " ")
		if len(longer) > maxDescription {
			break
		}
		text = longer
	}
	return text
}

func repositoryRoot(dir string) string {
	for root := dir; ; root = filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, ".git")); err == nil {
			return root
		}
		if root == filepath.Dir(root) {
			return dir
		}
	}
}

const (
	sarifSchema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
	sarifRoot   = "%SRCROOT%"
)

// WriteSARIF writes diagnostics as a SARIF 2.1.0 log whose source root is the
// root of the repository that holds dir, as code scanning expects, or else dir.
func WriteSARIF(w io.Writer, dir string, diagnostics []Diagnostic, run Run) error {
	dir = repositoryRoot(dir)
	s := &sarifWriter{dir: dir, files: map[string][]byte{}, seen: map[string]int{}}
	return Encode(w, sarifLog{Schema: sarifSchema, Version: "2.1.0", Runs: []sarifRun{{
		Tool: sarifTool{sarifDriver{Name: "casvet", Version: run.Version, Rules: convert(run.Rules, func(r Rule) sarifRule {
			return sarifRule{ID: r.Name, ShortDescription: sarifText{r.Summary}, FullDescription: sarifText{r.description()}, Help: sarifHelp{r.Manual, r.Manual}}
		})}},
		Invocations: []sarifInvocation{{len(run.Errors) == 0, convert(run.Errors, func(err error) sarifNotification {
			return sarifNotification{"error", sarifMessage(err.Error())}
		})}},
		BaseIDs:    map[string]sarifArtifact{sarifRoot: {URI: strings.TrimSuffix(fileURI(dir), "/") + "/"}},
		ColumnKind: "utf16CodeUnits",
		Results:    convert(diagnostics, s.result),
	}}})
}

type sarifWriter struct {
	dir   string
	files map[string][]byte
	seen  map[string]int // by fingerprint
}

func (s *sarifWriter) result(d Diagnostic) sarifResult {
	result := sarifResult{
		RuleID:       d.Check,
		Level:        "error",
		Message:      sarifMessage(d.Message),
		Locations:    []sarifLocation{{Physical: s.place(d.Pos)}},
		Fingerprints: map[string]string{"casvet/v1": s.fingerprint(d)},
		Fixes:        convert(d.Fixes, s.fix),
	}
	if hashes := lineHashes(string(s.read(d.Pos.Filename))); d.Pos.Line >= 1 && d.Pos.Line <= len(hashes) {
		result.Fingerprints["primaryLocationLineHash"] = hashes[d.Pos.Line-1]
	}
	related := convert(d.Related, func(r Related) sarifLocation {
		message := sarifMessage(r.Message)
		return sarifLocation{Physical: s.place(r.Pos), Message: &message}
	})
	if !HasStory(d.Message) || len(related) == 0 {
		for i := range related {
			related[i].ID = i + 1
		}
		result.Related = related
		return result
	}
	// The goroutines' steps form one flow, since their order is the point.
	var steps []sarifStep
	for i, location := range related {
		steps = append(steps, sarifStep{location, i + 1})
	}
	result.CodeFlows = []sarifCodeFlow{{[]sarifThreadFlow{{steps}}}}
	return result
}

func (s *sarifWriter) fingerprint(d Diagnostic) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q %q", d.Check, d.Package, d.Declaration, d.Code))
	key := fmt.Sprintf("%x", sum[:12])
	s.seen[key]++
	return fmt.Sprintf("%s:%d", key, s.seen[key])
}

func (s *sarifWriter) fix(f Fix) sarifFix {
	fix := sarifFix{Description: sarifMessage(f.Message)}
	for _, e := range f.Edits {
		artifact := s.artifact(e.File)
		i := slices.IndexFunc(fix.Changes, func(c sarifChange) bool { return c.Artifact == artifact })
		if i < 0 {
			i = len(fix.Changes)
			fix.Changes = append(fix.Changes, sarifChange{Artifact: artifact})
		}
		var region sarifRegion
		region.StartLine, region.StartColumn = lineAndColumn(s.read(e.File), e.Start)
		region.EndLine, region.EndColumn = lineAndColumn(s.read(e.File), e.End)
		fix.Changes[i].Replacements = append(fix.Changes[i].Replacements, sarifReplacement{region, sarifText{e.Text}})
	}
	return fix
}

// place returns the region from pos to the end of its line.
func (s *sarifWriter) place(pos token.Position) sarifPlace {
	number, column := max(pos.Line, 1), max(pos.Column, 1)
	region := sarifRegion{number, column, number, column + 1}
	if lines := bytes.Split(s.read(pos.Filename), []byte("\n")); number <= len(lines) {
		if line := bytes.TrimRight(lines[number-1], " \t\r"); column <= len(line) {
			_, region.StartColumn = lineAndColumn(line, column-1)
			_, region.EndColumn = lineAndColumn(line, len(line))
		}
	}
	return sarifPlace{s.artifact(pos.Filename), region}
}

// lineAndColumn counts columns as SARIF does, in UTF-16 units, where Go counts bytes.
func lineAndColumn(data []byte, offset int) (line, column int) {
	before := bytes.TrimPrefix(data[:min(offset, len(data))], []byte("\ufeff"))
	last := before[bytes.LastIndexByte(before, '\n')+1:]
	return bytes.Count(before, []byte("\n")) + 1, len(utf16.Encode(bytes.Runes(last))) + 1
}

// read returns nil for a file that is not there, as one named by a line directive may not be.
func (s *sarifWriter) read(name string) []byte {
	data, ok := s.files[name]
	if !ok {
		data, _ = os.ReadFile(name)
		s.files[name] = data
	}
	return data
}

func (s *sarifWriter) artifact(name string) sarifArtifact {
	if rel, err := filepath.Rel(s.dir, name); err == nil && filepath.IsLocal(rel) {
		return sarifArtifact{(&url.URL{Path: filepath.ToSlash(rel)}).String(), sarifRoot}
	}
	return sarifArtifact{URI: fileURI(name)}
}

func fileURI(name string) string {
	return (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(name), "/")}).String()
}

// sarifMessage keeps a call such as "Push[T](1)" from reading as an embedded link.
func sarifMessage(text string) sarifText {
	if strings.Contains(text, "](") {
		text = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`).Replace(text)
	}
	return sarifText{text}
}
