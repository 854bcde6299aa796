package render

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/output/report"
)

var (
	//go:embed assets/page.html
	pageHTML string
	//go:embed assets/page.css
	pageCSS string
	//go:embed assets/page.js
	pageJS string
)

type page struct {
	Policy   string
	CSS      template.CSS
	JS       template.JS
	Summary  string
	Objects  []objectView
	Findings []findingView
	Files    []*sourceFile
}

type objectView struct {
	report.Object
	Findings []findingView
	Runs     []witnessView
}

type findingView struct {
	report.Finding
	Number int
	Run    *timeline
}

type witnessView struct {
	report.Witness
	Run *timeline
}

// HTML writes the report as one page that needs no other file. Relative positions are taken from dir.
func HTML(w io.Writer, doc *report.Report, dir string) error {
	src := &sources{dir: dir, files: map[string]*sourceFile{}}
	p := page{
		// Should any text escape, the browser still runs only our script and fetches nothing.
		Policy: fmt.Sprintf("default-src 'none'; style-src %s; script-src %s", digest(pageCSS), digest(pageJS)),
		CSS:    template.CSS(pageCSS), JS: template.JS(pageJS), Summary: summary(doc),
	}
	for i, f := range doc.Findings {
		src.annotate(f.Pos.Position, bad, f.Check+": "+headline(f.Message))
		p.Findings = append(p.Findings, findingView{f, i + 1, newTimeline(f.Trace, f.Plan, f.Pos.Position, src)})
	}
	for _, o := range doc.Objects {
		view := viewObject(o, src)
		for _, i := range findingsOf(doc, o) {
			view.Findings = append(view.Findings, p.Findings[i])
		}
		p.Objects = append(p.Objects, view)
	}
	p.Files = src.excerpts()

	tmpl, err := template.New("page").Funcs(template.FuncMap{
		"text": lines.Printable, "headline": headline, "body": body, "explored": explored, "clients": clients,
		"list": list, "short": short, "point": point, "anchor": func(pos report.Pos) string { return src.anchor(pos.Position) },
		"tone": func(verdict any) tone { return toneOf(fmt.Sprint(verdict)) },
	}).Parse(pageHTML)
	if err != nil {
		return err
	}
	return tmpl.Execute(w, p)
}

func viewObject(o report.Object, src *sources) objectView {
	view := objectView{Object: o}
	src.show(o.Pos.Position)
	if o.NotProved != nil && o.NotProved.Pos.IsValid() {
		src.show(o.NotProved.Pos.Position)
	}
	for _, m := range o.Methods {
		for _, lp := range m.LPs {
			src.annotate(lp.Pos.Position, toneOf(lp.Status), "linearization point of "+m.Name+": "+point(lp))
		}
	}
	for _, cas := range o.CAS {
		src.annotate(cas.Pos.Position, toneOf(cas.ABA), "ABA on "+cas.Word+": "+exposure(cas))
	}
	for _, witness := range o.Witnesses {
		view.Runs = append(view.Runs, witnessView{witness, newTimeline(witness.Trace, nil, o.Pos.Position, src)})
	}
	return view
}

// body returns a message from its second line on, without the indent.
func body(message string) string {
	rest := strings.Split(message, "\n")[1:]
	for i, line := range rest {
		rest[i] = lines.Printable(strings.TrimPrefix(line, "    "))
	}
	return strings.Join(rest, "\n")
}

func digest(asset string) string {
	sum := sha256.Sum256([]byte(asset))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
