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

// Offer lays out a way to declare that a finding is intended, which ends in a line to paste.
func Offer(how, line string) []string {
	return append(Remark("or, "+how+":"), Indent+"  "+Printable(line))
}

// joints are where a sentence can be broken so that its start stands alone, best first.
var joints = []struct {
	texts []string
	least int // columns before it
}{
	{[]string{"; ", ": ", ", so "}, 28},
	{[]string{", ", " while ", " when ", " although "}, 28},
	{[]string{": "}, 8},
	{[]string{" "}, 28},
}

// Headline lays out the sentence that starts a message, leaving room for drivers to add the
// name of the check. If it is too long it is broken after the last clause that fits.
func Headline(text, check string) []string {
	text = Printable(text)
	room := Columns - Width(" ("+check+")")
	if Width(text) <= room {
		return []string{text}
	}
	fits := len(string([]rune(text)[:room]))
	for _, alike := range joints {
		end := -1
		for _, joint := range alike.texts {
			end = max(end, strings.LastIndex(text[:min(len(text), fits+len(joint))], joint))
		}
		if end >= alike.least {
			return append([]string{text[:end]}, Remark(strings.TrimLeft(text[end:], ",;: "))...)
		}
	}
	return append([]string{Clip(text, room)}, Remark(string([]rune(text)[room-1:]))...)
}
