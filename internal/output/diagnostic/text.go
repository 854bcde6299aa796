package diagnostic

import (
	"bufio"
	"fmt"
	"io"
	"strings"
)

// HasStory reports whether a message tells its own story, so that listing the
// related places after it would only say everything twice.
func HasStory(message string) bool { return strings.Contains(message, "\n") }

// Label returns message with the check's name at the end of its first line.
func Label(message, check string) string {
	headline, _, _ := strings.Cut(message, "\n")
	return headline + " (" + check + ")" + message[len(headline):]
}

// WriteText writes diagnostics for a person, with file names as seen from dir.
func WriteText(w io.Writer, dir string, diagnostics []Diagnostic, color bool) error {
	out := bufio.NewWriter(w)
	for _, d := range diagnostics {
		text := fmt.Sprintf("%s: %s\n", Relative(dir, d.Pos), Label(d.Message, d.Check))
		if color {
			text = "\x1b[1m" + strings.Replace(text, "\n", "\x1b[0m\n", 1)
		}
		out.WriteString(text)
		if !HasStory(d.Message) {
			for _, r := range d.Related {
				fmt.Fprintf(out, "    %s: %s\n", Relative(dir, r.Pos), r.Message)
			}
		}
	}
	return out.Flush()
}
