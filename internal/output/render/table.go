package render

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/casvet/casvet/internal/output/diagnostic"
	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/output/report"
)

// maxDetailed is the number of objects up to which the table is followed by every detail.
const maxDetailed = 3

// TableOptions say how to print the table.
type TableOptions struct {
	Color   bool
	Verbose bool // give the details however many objects there are, and the witnesses in full
}

type tableWriter struct {
	*bufio.Writer
	TableOptions
	detailed bool
}

// Table writes a row for each object, then the details and the findings.
func Table(w io.Writer, doc *report.Report, options TableOptions) error {
	t := tableWriter{bufio.NewWriter(w), options, options.Verbose || len(doc.Objects) <= maxDetailed}
	t.overview(doc)
	for _, o := range doc.Objects {
		if t.detailed {
			t.details(o)
		}
	}
	t.findings(doc.Findings)
	if len(doc.Objects)+len(doc.Findings) > 0 {
		t.line("")
	}
	if t.detailed {
		t.line(summary(doc))
	} else {
		t.line(summary(doc) + "; -v or -object NAME gives the details")
	}
	return t.Flush()
}

const bold = "1"

var colors = map[tone]string{good: "32", unsure: "33", bad: "31"}

func (t tableWriter) paint(text, code string) string {
	if !t.Color || code == "" {
		return text
	}
	return "\x1b[" + code + "m" + text + "\x1b[0m"
}

func (t tableWriter) line(text string) { t.WriteString(strings.TrimRight(text, " ") + "\n") }

type cell struct{ text, color string }

func verdictCell[Verdict ~string](v Verdict) cell { return cell{string(v), colors[toneOf(v)]} }

func (t tableWriter) overview(doc *report.Report) {
	if len(doc.Objects) == 0 {
		return
	}
	rows := [][]cell{{{"OBJECT", bold}, {"STATUS", bold}, {"CONSISTENCY", bold}, {"PROGRESS", bold}, {"STATES", bold}, {"REMARKS", bold}}}
	for _, o := range doc.Objects {
		rows = append(rows, []cell{
			{text: "  " + lines.Printable(o.Name)}, verdictCell(o.Status), verdictCell(o.Consistency), verdictCell(o.Progress),
			{text: fmt.Sprintf("%6d", o.States)}, remarks(doc, o),
		})
	}
	aligned := t.align(rows)
	t.line(aligned[0])
	for i, o := range doc.Objects {
		if i == 0 || o.Package != doc.Objects[i-1].Package {
			t.line(lines.Printable(o.Package))
		}
		t.line(aligned[i+1])
		if o.Reason != "" && !t.detailed {
			t.line(strings.Join(lines.Wrap(o.Reason, "      ", "      "), "\n"))
		}
	}
}

// remarks names the checks that fault an object and the grades that are proved, and counts its notes.
func remarks(doc *report.Report, o report.Object) cell {
	var parts []string
	var c cell
	for _, i := range findingsOf(doc, o) {
		if check := doc.Findings[i].Check; !slices.Contains(parts, check) {
			parts, c.color = append(parts, check), colors[bad]
		}
	}
	if len(o.Proved) > 0 {
		parts = append(parts, "proved "+list(o.Proved))
	}
	if len(o.Notes) > 0 {
		parts = append(parts, count(len(o.Notes), "note"))
	}
	c.text = strings.Join(parts, ", ")
	return c
}

// align pads the cells before it paints them, since text/tabwriter would count the colour codes.
func (t tableWriter) align(rows [][]cell) []string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, c := range row {
			widths[i] = max(widths[i], utf8.RuneCountInString(c.text))
		}
	}
	lines := make([]string, len(rows))
	for n, row := range rows {
		for i, c := range row {
			lines[n] += t.paint(c.text, c.color) + strings.Repeat(" ", widths[i]-utf8.RuneCountInString(c.text)+2)
		}
	}
	return lines
}

const hanging = "              "

// field writes a labelled paragraph. An empty label continues the one above.
func (t tableWriter) field(label, text string) {
	t.line(strings.Join(lines.Wrap(text, fmt.Sprintf("  %-*s", len(hanging)-2, label), hanging+"  "), "\n"))
}

func (t tableWriter) fields(label string, texts []string) {
	for _, text := range texts {
		t.field(label, text)
		label = ""
	}
}

func (t tableWriter) details(o report.Object) {
	t.line("")
	t.line(t.paint(lines.Printable(o.Package+"."+o.Name), bold) + "  " + lines.Printable(o.Pos.String()))
	if o.Reason != "" {
		t.field(string(o.Status), o.Reason)
	}
	if len(o.Proved) > 0 {
		t.field("proved", list(o.Proved)+", for any number of goroutines, calls and arguments")
	}
	if o.NotProved != nil {
		t.field("not proved", stopped(o.NotProved))
	}
	if o.Status != report.Skipped {
		t.field("explored", explored(o))
		t.field("clients", clients(o))
	}
	t.fields("assumes", o.Assumptions)
	for _, m := range o.Methods {
		t.field("method", m.Name+": progress "+string(m.Progress))
		for _, lp := range m.LPs {
			t.line(strings.Join(lines.Wrap("point "+short(lp.Pos)+": "+point(lp), hanging+"  ", hanging+"    "), "\n"))
		}
	}
	for _, cas := range o.CAS {
		t.field("CAS", fmt.Sprintf("%s on %s: ABA %s", short(cas.Pos), cas.Word, exposure(cas)))
	}
	for _, witness := range o.Witnesses {
		t.field("not", witness.Refutes+": "+headline(witness.Story))
		if t.Verbose && !slices.ContainsFunc(o.Notes, func(note string) bool { return headline(note) == headline(witness.Story) }) {
			t.body(witness.Story)
		}
	}
	for _, note := range o.Notes {
		t.field("note", headline(note))
		t.body(note)
	}
}

// stopped says which step stopped a proof.
func stopped(s *report.Stop) string {
	return strings.Join(slices.DeleteFunc([]string{short(s.Pos), s.Method, s.Why}, func(part string) bool { return part == "" }), ": ")
}

func headline(message string) string {
	first, _, _ := strings.Cut(message, "\n")
	return first
}

// body writes a message from its second line on.
func (t tableWriter) body(message string) {
	for _, line := range strings.Split(message, "\n")[1:] {
		t.line(lines.Printable(line))
	}
}

func (t tableWriter) findings(findings []report.Finding) {
	for i, f := range findings {
		if i == 0 || t.detailed {
			t.line("")
		}
		first := lines.Printable(f.Pos.String() + ": " + diagnostic.Label(headline(f.Message), f.Check))
		if !t.detailed {
			t.line(first)
			continue
		}
		t.line(t.paint(first, bold))
		t.body(f.Message)
	}
}
