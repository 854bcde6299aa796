// Package lines lays text out for a terminal of 100 columns.
package lines

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The layout of a message.
const (
	Columns = 100
	Indent  = "    " // of every line after the first
)

// Printable escapes whatever a terminal would obey instead of showing.
func Printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}

// Wrap fills lines of at most 100 columns with printable text, after a prefix for the first and one for the rest.
func Wrap(text, first, rest string) []string {
	var lines []string
	line, empty := first, true
	for _, word := range strings.Fields(Printable(text)) {
		word = Clip(word, Columns-max(Width(first), Width(rest)))
		if !empty && Width(line)+1+Width(word) > Columns {
			lines, line, empty = append(lines, line), rest, true
		}
		if !empty {
			line += " "
		}
		line, empty = line+word, false
	}
	return append(lines, line)
}

// Width returns the columns that printable text takes.
func Width(text string) int { return utf8.RuneCountInString(text) }

// Clip shortens text to limit columns.
func Clip(text string, limit int) string {
	if Width(text) <= limit {
		return text
	}
	return string([]rune(text)[:max(limit-1, 0)]) + "…"
}

// Remark lays out a sentence that follows the first line of a message.
func Remark(text string) []string { return Wrap(text, Indent, Indent+"  ") }

// Headline lays out the sentence that starts a message. If it is too long for one
// line it is broken after the last clause that fits, so that the first line stands alone.
func Headline(text string) []string {
	text = Printable(text)
	if Width(text) <= Columns {
		return []string{text}
	}
	fits := string([]rune(text)[:Columns+1])
	for _, joints := range [][]string{{"; ", ": ", ", so ", ", but ", ", which ", ", although ", ", though "}, {", "}, {" "}} {
		end := -1
		for _, joint := range joints {
			end = max(end, strings.LastIndex(fits, joint))
		}
		if end >= Columns/3 {
			return append([]string{text[:end]}, Remark(strings.TrimLeft(text[end:], ",;: "))...)
		}
	}
	return append([]string{Clip(text, Columns)}, Remark(string([]rune(text)[Columns-1:]))...)
}
