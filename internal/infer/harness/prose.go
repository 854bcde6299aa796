package harness

import (
	"go/ast"
	"go/token"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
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
	pos       token.Pos
}

var (
	sentenceEnd = newPattern(`[.!?](\s+|$)|\n\n`)
	negation    = newPattern(`(\b(not|never|no|non|nor|without|unlike|rather than|instead of)\b|n't|cannot)[^,;]*$`)
)

func proseOf(doc *ast.CommentGroup) prose {
	if doc == nil {
		return prose{}
	}
	p := prose{pos: doc.Pos()}
	for _, sentence := range sentenceEnd().Split(doc.Text(), -1) {
		if words := strings.Fields(sentence); len(words) > 0 {
			p.sentences = append(p.sentences, strings.Join(words, " "))
		}
	}
	return p
}

// has reports whether any sentence matches.
func (p prose) has(what pattern) bool { return slices.ContainsFunc(p.sentences, what.in) }

// matching returns the first sentence that matches, or "".
func (p prose) matching(what pattern) string {
	if i := slices.IndexFunc(p.sentences, what.in); i >= 0 {
		return p.sentences[i]
	}
	return ""
}

// affirms reports whether any sentence matches with no negation before the match.
func (p prose) affirms(what pattern) bool {
	return slices.ContainsFunc(p.sentences, func(sentence string) bool { return affirms(sentence, what) })
}

func affirms(sentence string, what pattern) bool {
	at := what().FindStringIndex(sentence)
	return at != nil && !negation.in(sentence[:at[0]])
}

// about returns the sentences that use a name, other than as their first word
// when it could be an ordinary one there.
func (p prose) about(name string) prose {
	return prose{pos: p.pos, sentences: slices.DeleteFunc(slices.Clone(p.sentences), func(sentence string) bool {
		return !mentions(sentence, name)
	})}
}

func mentions(sentence, name string) bool {
	return slices.Contains(strings.FieldsFunc(sentence, isSeparator), name)
}

func isSeparator(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }

// wordsOf splits an identifier into lower-case words: "TryRLock" is "try r lock".
func wordsOf(identifier string) string {
	var words strings.Builder
	runes := []rune(identifier)
	for i, r := range runes {
		startsWord := i > 0 && unicode.IsUpper(r) &&
			(!unicode.IsUpper(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1]))
		if startsWord || r == '_' {
			words.WriteByte(' ')
		}
		if r != '_' {
			words.WriteRune(unicode.ToLower(r))
		}
	}
	return strings.Join(strings.Fields(words.String()), " ")
}

// list joins names as a sentence does.
func list(names []string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
