package diagnostic

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"unicode"
	"unicode/utf16"
)

const jsonVersion = 1

type jsonDocument struct {
	Version  int           `json:"version"`
	Findings []jsonFinding `json:"findings"`
}

type jsonFinding struct {
	Check   string        `json:"check"`
	Package string        `json:"package"`
	Pos     string        `json:"pos"`
	Message string        `json:"message"`
	Related []jsonRelated `json:"related"`
	Fixes   []jsonFix     `json:"fixes"`
}

type jsonRelated struct {
	Pos     string `json:"pos"`
	Message string `json:"message"`
}

type jsonFix struct {
	Message string     `json:"message"`
	Edits   []jsonEdit `json:"edits"`
}

type jsonEdit struct {
	File  string `json:"file"`
	Start int    `json:"start"`
	End   int    `json:"end"`
	Text  string `json:"text"`
}

// WriteJSON writes diagnostics as one document, with file names as seen from dir.
func WriteJSON(w io.Writer, dir string, diagnostics []Diagnostic) error {
	return Encode(w, jsonDocument{jsonVersion, convert(diagnostics, func(d Diagnostic) jsonFinding {
		return jsonFinding{
			Check:   d.Check,
			Package: d.Package,
			Pos:     Relative(dir, d.Pos).String(),
			Message: d.Message,
			Related: convert(d.Related, func(r Related) jsonRelated {
				return jsonRelated{Relative(dir, r.Pos).String(), r.Message}
			}),
			Fixes: convert(d.Fixes, func(f Fix) jsonFix {
				return jsonFix{f.Message, convert(f.Edits, func(e Edit) jsonEdit {
					return jsonEdit{RelativeName(dir, e.File), e.Start, e.End, e.Text}
				})}
			}),
		}
	})})
}

// convert never returns nil, which JSON would write as null.
func convert[From, To any](from []From, f func(From) To) []To {
	to := make([]To, len(from))
	for i, x := range from {
		to[i] = f(x)
	}
	return to
}

// Encode writes doc as indented JSON that is safe to print on a terminal.
func Encode[Document any](w io.Writer, doc Document) error {
	var plain, out bytes.Buffer
	e := json.NewEncoder(&plain)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	if err := e.Encode(doc); err != nil {
		return err
	}
	// The encoder escapes only the controls below the space.
	for _, r := range plain.String() {
		if r == '\n' || unicode.IsGraphic(r) {
			out.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&out, `\u%04x`, unit)
		}
	}
	_, err := out.WriteTo(w)
	return err
}
