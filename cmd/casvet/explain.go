package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/analyzer"
	"github.com/casvet/casvet/docs"
	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/source/directive"
)

var explainCommand = command{
	name:     "explain",
	operands: "CHECK|DIRECTIVE|TERM",
	summary:  "print an entry of the manual",
	setup:    func(*flag.FlagSet) func(context.Context, *invocation) int { return explain },
}

func explain(_ context.Context, inv *invocation) int {
	names := inv.config.Args
	if len(names) == 0 {
		writeTopics(os.Stdout)
	}
	if phrase := strings.Join(names, " "); len(lookUp(phrase)) > 0 {
		names = []string{phrase}
	}
	var texts []string
	for _, name := range names {
		found := lookUp(name)
		if len(found) == 0 {
			return unknownTopic(inv, name)
		}
		texts = append(texts, found...)
	}
	if len(texts) > 0 {
		fmt.Println(strings.Join(texts, "\n\n"))
	}
	return exitClean
}

// topicKey lets a user write "//casvet:new" for "new", and "Lock free" for "lock-free".
func topicKey(name string) string {
	name = strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(name), "//"), "casvet:")
	return strings.Join(strings.Fields(name), "-")
}

func lookUp(name string) (texts []string) {
	for _, e := range topics() {
		if slices.ContainsFunc(e.Names, func(known string) bool { return topicKey(known) == topicKey(name) }) {
			texts = append(texts, e.Names[0]+": "+e.Text)
		}
	}
	return texts
}

func topics() []docs.Entry {
	var checks []docs.Entry
	for _, a := range analyzer.All() {
		checks = append(checks, docs.Entry{Names: []string{a.Name}, Text: strings.TrimSpace(a.Doc)})
	}
	return slices.Concat(checks, docs.Directives(), docs.Terms())
}

func unknownTopic(inv *invocation, name string) int {
	var known []string
	for _, e := range topics() {
		known = append(known, topicKey(e.Names[0]))
	}
	if meant := directive.Nearest(topicKey(name), known); meant != "" {
		return inv.fail(fmt.Errorf("no check, directive or term is called %q; did you mean %q?", name, meant))
	}
	code := inv.fail(fmt.Errorf("no check, directive or term is called %q; choose from these", name))
	writeTopics(os.Stderr)
	return code
}

func writeTopics(w io.Writer) {
	fmt.Fprintln(w, "Checks:")
	writeChecks(w)
	list := func(heading string, entries []docs.Entry) {
		var names []string
		for _, e := range entries {
			names = append(names, strings.TrimPrefix(e.Names[0], directive.Prefix))
		}
		fmt.Fprintf(w, "\n%s:\n%s\n", heading, strings.Join(lines.Wrap(strings.Join(names, ", "), "  ", "  "), "\n"))
	}
	list("Directives", docs.Directives())
	list("Terms", docs.Terms())
}

func writeChecks(w io.Writer) {
	for _, a := range analyzer.All() {
		fmt.Fprintf(w, "  %-13s %s\n", a.Name, summary(a))
	}
}

// summary returns the first paragraph of a check's manual page, on one line.
func summary(a *analysis.Analyzer) string {
	paragraph, _, _ := strings.Cut(a.Doc, "\n\n")
	return strings.Join(strings.Fields(paragraph), " ")
}
