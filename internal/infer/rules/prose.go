package rules

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"
	"unicode"
)

// A Sentence is one sentence of a comment, on a single line.
type Sentence struct {
	Text string
	Pos  token.Pos // of the comment line on which it starts
}

// Prose is a comment, sentence by sentence.
type Prose []Sentence

// ProseOf splits a comment, which may be nil. Directives are no part of it.
func ProseOf(doc *ast.CommentGroup) (prose Prose) {
	if doc == nil {
		return nil
	}
	open := false
	for _, comment := range doc.List {
		words := strings.Fields((&ast.CommentGroup{List: []*ast.Comment{comment}}).Text())
		open = open && len(words) > 0
		for _, word := range words {
			if open {
				prose[len(prose)-1].Text += " " + word
			} else {
				prose = append(prose, Sentence{word, comment.Pos()})
			}
			open = !strings.ContainsAny(word[len(word)-1:], ".!?") || word == "e.g." || word == "i.e."
		}
	}
	return prose
}

// Keep returns the sentences that pass a test.
func (p Prose) Keep(test func(Sentence) bool) Prose {
	return slices.DeleteFunc(slices.Clone(p), func(s Sentence) bool { return !test(s) })
}

// About returns the sentences that use a name.
func (p Prose) About(name string) Prose {
	return p.Keep(func(s Sentence) bool { return s.Mentions(name) })
}

// Identifiers returns the words of s, as they are spelt.
func (s Sentence) Identifiers() []string {
	return strings.FieldsFunc(s.Text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' })
}

// Mentions reports whether s uses a name.
func (s Sentence) Mentions(name string) bool { return slices.Contains(s.Identifiers(), name) }

// Words splits an identifier into lower-case words: "TryRLock" is "try r lock".
func Words(identifier string) string {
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

// List joins names as a sentence does.
func List(names []string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}
