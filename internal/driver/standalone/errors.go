package standalone

import (
	"errors"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/casvet/casvet/internal/output/diagnostic"
)

// goError strips the wrapping from what the go command printed.
func goError(err error) error {
	if _, stderr, ok := strings.Cut(err.Error(), "stderr: "); ok && strings.TrimSpace(stderr) != "" {
		return errors.New(strings.TrimSpace(stderr))
	}
	return errors.New(strings.TrimSuffix(strings.TrimPrefix(err.Error(), "err: "), ": stderr: "))
}

var leadingFile = regexp.MustCompile(`^[^\s:][^:]*\.go:\d`)

// describe words a package's error for a user in userDir. The go command named
// files as seen from listDir.
func describe(err packages.Error, listDir, userDir string) string {
	text := err.Msg
	if err.Pos != "" && err.Pos != "-" {
		text = err.Pos + ": " + text
	}
	var lines []string
	for line := range strings.SplitSeq(strings.TrimSpace(text), "\n") {
		if leadingFile.MatchString(line) {
			name, rest, _ := strings.Cut(line, ":")
			line = diagnostic.RelativeName(userDir, absolute(listDir, name)) + ":" + rest
		}
		if !strings.HasPrefix(line, "# ") {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

func absolute(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}
