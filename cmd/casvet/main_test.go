package main

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/casvet/casvet/analyzer"
	"github.com/casvet/casvet/internal/driver/clitest"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/output/report"
	"github.com/casvet/casvet/internal/source/directive"
)

type files = clitest.Files

var (
	module = clitest.Module
	casvet = clitest.Casvet
	vet    = clitest.Vet
)

const (
	stackFinding   = "stack/stack.go:28 caslinear"
	counterFinding = "counter/counter.go:10 casstale"
	ticketFinding  = "ticket/ticket.go:10 casstale"
)

func TestMain(m *testing.M) { clitest.Main(m) }

func decode[Document any](t *testing.T, text string) Document {
	t.Helper()
	var doc Document
	if err := json.Unmarshal([]byte(text), &doc); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return doc
}

func TestHelp(t *testing.T) {
	dir := t.TempDir()
	help := casvet(t, dir, "-h").Exits(0).Says("-threads N", "-baseline FILE", "go vet -vettool")
	for _, c := range commands() {
		help.Says(c.title() + " " + c.operands)
	}
	if strings.Contains(help.Stdout, "debug.") {
		t.Error("the help shows the debugging flags")
	}
	casvet(t, dir, "help", "report").Exits(0).Says("-json", "-threads N")
	casvet(t, dir, "-version").Exits(0).Says("casvet ", " go1.")
}

func TestExplain(t *testing.T) {
	dir := t.TempDir()
	for _, a := range analyzer.All() {
		casvet(t, dir, "explain", a.Name).Exits(0).Says(strings.TrimSpace(a.Doc))
	}
	for _, name := range directive.Names() {
		casvet(t, dir, "explain", string(name)).Exits(0).Says(directive.Prefix + string(name) + ": ")
	}
	terms := fmt.Sprint(grade.Claimable, grade.Conditions, grade.UnknownProgress, []report.Status{report.Checked, report.Partial, report.Skipped})
	for _, term := range regexp.MustCompile(`[a-z-]+`).FindAllString(terms, -1) {
		casvet(t, dir, "explain", term).Exits(0).Says(term + ": ")
	}
	casvet(t, dir, "explain", "Lock", "free").Exits(0).Says("lock-free: Some call returns")
	casvet(t, dir, "explain", "//casvet:progress", "note").Exits(0).Says("claim a progress class. ", "note: ")
	casvet(t, dir, "explain").Exits(0).Says("caslinear", "mayfail", "quiescent")
	casvet(t, dir, "explain", "quiesent").Exits(2).Says(`did you mean "quiescent"?`)
	casvet(t, dir, "explain", "frobnicate").Exits(2).Says(`is called "frobnicate"`, "caslinear")
}
