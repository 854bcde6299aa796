// Package docs embeds the pages on checks, directives and terms, so that the
// manual and `casvet explain` are one text.
package docs

import (
	"embed"
	"regexp"
	"strings"
)

//go:embed checks/cas*.md directives.md terms.md
var pages embed.FS

func page(name string) string {
	data, _ := pages.ReadFile(name) // a missing page is empty
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

// Check returns the manual page of a check without its title, so that it opens
// with a one-line summary as an analyzer's documentation should. It returns ""
// if there is no such check.
func Check(name string) string {
	_, text, _ := strings.Cut(page("checks/"+name+".md"), "\n\n")
	return strings.TrimSpace(text)
}

// An Entry is a section of the manual that explains one word.
type Entry struct {
	Names []string // the usual name first, then other forms of it
	Text  string
}

// Directives returns an entry for each directive.
func Directives() []Entry { return entries("directives.md") }

// Terms returns an entry for each term that findings and reports use.
func Terms() []Entry { return entries("terms.md") }

var link = regexp.MustCompile(`\[([^\]]+)\]\([a-z/-]*(\.md)?(#[a-z-]+)?\)`)

// entries returns the third-level sections of a page, with links as plain text.
func entries(name string) []Entry {
	var all []Entry
	for _, section := range strings.Split(page(name), "\n### ")[1:] {
		section, _, _ = strings.Cut(section, "\n## ")
		heading, text, _ := strings.Cut(section, "\n")
		names := strings.Split(strings.ReplaceAll(heading, "`", ""), ", ")
		all = append(all, Entry{names, link.ReplaceAllString(strings.TrimSpace(text), "$1")})
	}
	return all
}
