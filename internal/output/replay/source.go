package replay

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/replay/instrument"
	"github.com/casvet/casvet/internal/output/replay/stage"
)

const testName = "TestCasvetReplay"

// languageVersion lets a generated file use today's Go in a module that asks for less.
const languageVersion = "//go:build go1.25\n\n"

// supplied holds the bodies of the functions that a harness only declares.
var supplied = map[string]string{
	"casvetEnter":   "{ casvetstage.Pass(casvetstage.Section) }",
	"casvetLeave":   "{}",
	"casvetEffects": "{ casvetstage.Pass(casvetstage.Section); return casvetstage.Effects() }",
	"casvetFill":    "{ casvetstage.Fill(p) }",
	"casvetTick":    "{ casvetstage.Pass(casvetstage.Clock) }",
	"casvetContext": "{ return casvetstage.Context(cancellable) }",
}

// harnessSource completes the plan's source.
func harnessSource(source []byte, stagePath string) ([]byte, error) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	insert := func(pos token.Pos, text string) {
		source = slices.Concat(source[:fset.Position(pos).Offset], []byte(text), source[fset.Position(pos).Offset:])
	}
	for _, decl := range slices.Backward(file.Decls) {
		if fn, ok := decl.(*ast.FuncDecl); ok && fn.Body == nil {
			insert(fn.End(), supplied[fn.Name.Name])
		}
	}
	if bytes.Contains(source, []byte(instrument.Stage+".")) {
		insert(file.Name.End(), fmt.Sprintf("\nimport %s %q", instrument.Stage, stagePath))
	}
	return format.Source(source)
}

// A testWriter writes the file that holds a schedule.
type testWriter struct {
	bytes.Buffer
	Job
}

func (w *testWriter) printf(format string, args ...any) { fmt.Fprintf(w, format, args...) }

func testSource(job Job, s *schedule, fault *stage.Fault, pkg *types.Package, stagePath string) ([]byte, error) {
	if p := job.Trace.Prefix; p != nil && p.Leap != nil && slices.ContainsFunc(p.Leap.Words, func(s trace.Shift) bool { return s.Path == nil }) {
		return nil, fmt.Errorf("it comes after %s, which are too many to make, and they change a package variable", p.Text)
	}
	w := &testWriter{Job: job}
	testing, alias := "testing", ""
	if pkg.Scope().Lookup(testing) != nil {
		testing, alias = "casvettesting", "casvettesting"
	}
	w.printf("package %s\n\nimport (\n%s \"testing\"\n\n%s %q\n)\n\n", pkg.Name(), alias, instrument.Stage, stagePath)
	w.printf("// %s forces the schedule of this finding, and fails if the fault shows:\n//\n//\t%s\n", testName, oneLine(job.Title))
	w.printf("func %s(t *%s.T) {\n", testName, testing)
	if job.Trace.Client != nil {
		w.writeClient()
	} else {
		w.writeCalls()
	}
	w.writeSteps("Steps", s.steps[:s.cycle])
	w.writeSteps("Cycle", s.steps[s.cycle:])
	if len(s.linger) > 0 {
		w.printf("Linger: %#v,\n", s.linger)
	}
	if outcomes := outcomesOf(job.Trace); len(outcomes) > 0 {
		w.printf("Outcomes: %#v,\n", outcomes)
	}
	if fault != nil {
		w.printf("Fault: casvetstage.Fault{\nResults: %#v,\nStuck: %#v,\nShown: %#v,\nSources: %#v,\n},\n", fault.Results, fault.Stuck, fault.Shown, fault.Sources)
	}
	w.printf("})\n}\n")
	return format.Source(w.Bytes())
}

func (w *testWriter) writeClient() {
	w.printf("casvetstage.Play(t, casvetstage.Script{\nNew: func() bool { return true },\nCalls: []casvetstage.Call{{\n")
	w.printf("Goroutine: 1, Text: %q,\n", w.Trace.Calls[0].Text)
	w.printf("Run: func() casvetstage.Result { %s(); return casvetstage.Returned(false) },\n}},\n", w.Trace.Object)
}

func (w *testWriter) writeCalls() {
	w.printf("var casvet *casvetState\ncasvetstage.Play(t, casvetstage.Script{\n")
	build := w.Plan.Builds[w.Trace.Build]
	if w.writeConstructor(false); w.hasOwnSpec() {
		w.writeConstructor(true)
	}
	w.printf("Calls: []casvetstage.Call{\n")
	for i, call := range w.Trace.Calls {
		args := "casvet"
		for _, seed := range call.Seeds {
			args += ", " + strconv.FormatInt(seed, 10)
		}
		const run = "%s: func() casvetstage.Result { return casvetstage.Returned(%s(%s)) },\n"
		op := w.Plan.Ops[call.Op]
		w.printf("%d: {\nGoroutine: %d, Text: %q,\n"+run, i, call.Goroutine, call.Text, "Run", op.Func, args)
		if d := call.Deviation; d != nil {
			w.printf("Deviation: &casvetstage.Deviation{Name: %q, File: %q, Line: %d, Outcome: %d},\n", d.Name, baseName(d.Pos), d.Pos.Line, d.Outcome)
		}
		if build.SpecFunc != "" {
			w.printf(run, "Spec", op.SpecFunc, args)
		} else if w.hasOwnSpec() {
			w.printf(run, "Spec", op.Func, args)
		}
		w.printf("},\n")
	}
	w.printf("},\n")
}

var gateNames = map[stage.Gate]string{stage.Start: "Start", stage.Finish: "Finish", stage.Section: "Section", stage.Clock: "Clock", stage.Timer: "Timer"}

func (w *testWriter) writeSteps(field string, steps []step) {
	if len(steps) == 0 {
		return
	}
	w.printf("%s: []casvetstage.Step{\n", field)
	for _, s := range steps {
		gate := strconv.Itoa(int(s.Gate))
		if name := gateNames[s.Gate]; name != "" {
			gate = instrument.Stage + "." + name
		}
		w.printf("{Goroutine: %d, Gate: %s", s.Goroutine, gate)
		option := func(name string, set bool, value any) {
			if set {
				w.printf(", %s: %#v", name, value)
			}
		}
		option("Call", s.Gate == stage.Start, s.Call)
		option("Choices", s.Choices != nil, s.Choices)
		option("Case", s.Case != 0, s.Case)
		option("Starts", s.Starts != 0, s.Starts)
		option("Plain", s.Plain, true)
		option("Inside", s.Inside, true)
		option("Waits", s.Waits, true)
		option("Receives", s.Receives, true)
		option("Expires", s.Expires, true)
		option("Cancels", s.Cancels, true)
		option("Racing", s.Racing, true)
		w.printf("}, // %s\n", oneLine(describeEvent(w.Trace, s.event)))
	}
	w.printf("},\n")
}

func describeEvent(t *trace.Counterexample, i int) string {
	e := t.Events[i]
	if e.Kind == trace.Start || e.Kind == trace.Finish {
		return string(e.Kind) + " " + t.Calls[e.Call].Text
	}
	text := strings.Join(strings.Fields(fmt.Sprintf("%s %s %s", e.Kind, e.Callee, e.Expr)), " ")
	if e.Pos.IsValid() {
		text += " at " + shortPos(e.Pos)
	}
	return text
}

func shortPos(p token.Position) string { return filepath.Base(p.Filename) + ":" + strconv.Itoa(p.Line) }

// oneLine makes text from the user's code safe in a line comment or on a terminal.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text)
}
