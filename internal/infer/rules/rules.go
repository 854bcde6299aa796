// Package rules is the one place where casvet reads English. Each rule of its
// table recognises one thing that names and comments say. That is the weakest
// evidence there is, so a rule mostly excuses a run once it has been found.
package rules

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A Rule is one row of the table.
type Rule struct {
	ID     string
	Effect string // what follows from it
	// Seen names unrelated public packages with atomics that use such words: two, where two are known.
	Seen []string
	// Yes and No are examples: a sentence, or else a name.
	Yes, No string

	name  pattern // matches the Words of an identifier
	prose pattern // matches within a sentence
	verbs []Verbs
}

// Verbs are the alternatives, longest first, that open and close one kind of pair.
type Verbs struct{ Open, Close string }

// A pattern is a case-insensitive regular expression. It is compiled on first
// use, because most runs of a linter meet no object.
type pattern func() *regexp.Regexp

func match(alternatives ...string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("(?i)" + strings.Join(alternatives, "|")) })
}

func (p pattern) in(text string) bool { return p != nil && p().MatchString(text) }

var table []*Rule

func add(r Rule) *Rule {
	table = append(table, &r)
	return &r
}

// Table returns every rule.
func Table() []*Rule { return slices.Clone(table) }

// Names reports whether an identifier says what the rule looks for.
func (r *Rule) Names(identifier string) bool { return r.At(identifier) >= 0 }

// At returns where in the Words of an identifier the rule matches, or -1.
func (r *Rule) At(identifier string) int {
	if r.name != nil {
		if at := r.name().FindStringIndex(Words(identifier)); at != nil {
			return at[0]
		}
	}
	return -1
}

// In returns the first sentence that asserts what the rule looks for.
func (r *Rule) In(p Prose) (Sentence, bool) {
	for _, s := range p {
		if r.prose != nil && slices.ContainsFunc(r.prose().FindAllStringIndex(s.Text, -1), func(at []int) bool { return asserts(s.Text, at[0], at[1]) }) {
			return s, true
		}
	}
	return Sentence{}, false
}

// Holds reports whether any sentence asserts what the rule looks for.
func (r *Rule) Holds(p Prose) bool {
	_, ok := r.In(p)
	return ok
}

// Verbs returns the verbs of a rule about pairs.
func (r *Rule) Verbs() []Verbs { return r.verbs }
