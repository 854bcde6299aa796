// Package docs embeds the manual pages of the checks, so that the manual and
// `casvet explain` are one text.
package docs

import (
	"embed"
	"strings"
)

//go:embed checks/cas*.md
var pages embed.FS

// Check returns the manual page of a check without its title, so that it opens
// with a one-line summary as an analyzer's documentation should. It returns ""
// if there is no such check.
func Check(name string) string {
	page, err := pages.ReadFile("checks/" + name + ".md")
	if err != nil {
		return ""
	}
	_, text, _ := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), "\n\n")
	return strings.TrimSpace(text)
}
