package harness

import (
	"go/ast"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A pattern is a case-insensitive regular expression. It is compiled on first
// use, because most runs of a linter meet no object.
type pattern func() *regexp.Regexp

func newPattern(expr string) pattern {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile("(?i)" + expr) })
}

func (p pattern) in(text string) bool { return p().MatchString(text) }

// prose is a doc comment, sentence by sentence.
type prose struct {
	sentences []string
}

var (
	sentenceEnd = newPattern(`[.!?](\s+|$)|\n\n`)
	negation    = newPattern(`(\b(not|never|no|non|nor|without|unlike|rather than|instead of)\b|n't|cannot)[^,;]*$`)
)

func proseOf(doc *ast.CommentGroup) prose {
	if doc == nil {
		return prose{}
	}
	var p prose
	for _, sentence := range sentenceEnd().Split(doc.Text(), -1) {
		if words := strings.Fields(sentence); len(words) > 0 {
			p.sentences = append(p.sentences, strings.Join(words, " "))
		}
	}
	return p
}

// has reports whether any sentence matches.
func (p prose) has(what pattern) bool { return slices.ContainsFunc(p.sentences, what.in) }

// affirms reports whether any sentence matches with no negation before the match.
func (p prose) affirms(what pattern) bool {
	return slices.ContainsFunc(p.sentences, func(sentence string) bool { return affirms(sentence, what) })
}

func affirms(sentence string, what pattern) bool {
	at := what().FindStringIndex(sentence)
	return at != nil && !negation.in(sentence[:at[0]])
}
