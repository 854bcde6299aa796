package docs_test

import (
	"os"
	"strings"
	"testing"

	"github.com/casvet/casvet/docs"
	"github.com/casvet/casvet/internal/source/directive"
)

func TestEveryCheckHasAPage(t *testing.T) {
	index, err := os.ReadFile("checks/README.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range directive.Checks {
		page := docs.Check(name)
		if summary, _, _ := strings.Cut(page, "\n\n"); !strings.HasPrefix(summary, "report ") || strings.Contains(summary, "\n") {
			t.Errorf("%s: the page opens with %q, not a one-line summary", name, summary)
		}
		if !strings.Contains(page, "## Wrong") || !strings.Contains(page, "## Right") {
			t.Errorf("%s: the page lacks a wrong or a right example", name)
		}
		if !strings.Contains(string(index), "("+name+".md)") {
			t.Errorf("%s is not in the index", name)
		}
	}
	if page := docs.Check("README"); page != "" {
		t.Errorf("a page for something that is no check: %q", page)
	}
}
