package diagnostic

import (
	"bufio"
	"go/token"
	"io"
	"strings"

	"github.com/casvet/casvet/internal/output/lines"
)

// HasStory reports whether a message tells its own story, so that listing the
// related places after it would only say everything twice.
func HasStory(message string) bool { return strings.Contains(message, "\n") }

// Label returns message with the check's name at the end of its first line.
func Label(message, check string) string {
	headline, _, _ := strings.Cut(message, "\n")
	return headline + " (" + check + ")" + message[len(headline):]
}

// Printable shows as escapes the characters that a terminal would act on, other than tabs and line feeds.
func Printable(text string) string {
	var out strings.Builder
	for {
		end := strings.IndexAny(text, "\t\n")
		if end < 0 {
			return out.String() + lines.Printable(text)
		}
		out.WriteString(lines.Printable(text[:end]) + text[end:end+1])
		text = text[end+1:]
	}
}

// Text returns a diagnostic for a person, with file names as seen from dir.
func Text(dir string, d Diagnostic) string {
	entry := func(pos token.Position, message string) string {
		return lines.Printable(Relative(dir, pos).String()) + ": " + Printable(message) + "\n"
	}
	text := entry(d.Pos, Label(d.Message, d.Check))
	if !HasStory(d.Message) {
		for _, r := range d.Related {
			text += lines.Indent + entry(r.Pos, r.Message)
		}
	}
	return text
}

// WriteText writes the Text of each diagnostic.
func WriteText(w io.Writer, dir string, diagnostics []Diagnostic, color bool) error {
	out := bufio.NewWriter(w)
	for _, d := range diagnostics {
		text := Text(dir, d)
		if color {
			text = "\x1b[1m" + strings.Replace(text, "\n", "\x1b[0m\n", 1)
		}
		out.WriteString(text)
	}
	return out.Flush()
}
