package replay

import (
	"fmt"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
)

// hasOwnSpec reports whether one-at-a-time runs start from another state than the schedule does.
func (w *testWriter) hasOwnSpec() bool {
	p := w.Trace.Prefix
	return w.Plan.Builds[w.Trace.Build].SpecFunc != "" || p != nil && p.Leap != nil && p.Leap.Unseen
}

// writeConstructor writes the function that makes the object, or its specification, and runs the trace's prefix on it.
func (w *testWriter) writeConstructor(spec bool) {
	build, p := w.Plan.Builds[w.Trace.Build], w.Trace.Prefix
	field, construct := "New", build.Func
	if spec {
		field = "NewSpec"
	}
	explicit := spec && build.SpecFunc != ""
	if explicit {
		construct = build.SpecFunc
	}
	if p == nil {
		w.printf("%s: func() bool { casvet = %s(); return casvet != nil }, // %s\n", field, construct, oneLine(build.Text))
		return
	}
	w.printf("%s: func() bool { // %s, after %s\n", field, oneLine(build.Text), oneLine(p.Text))
	w.printf("if casvet = %s(); casvet == nil {\nreturn false\n}\n", construct)
	if leap := p.Leap; leap == nil {
		w.writeRounds(p.Rounds, explicit)
	} else {
		w.writeRounds(leap.After, explicit)
		if !spec {
			w.writeLeap(leap)
		}
		w.writeRounds(p.Rounds-leap.After-leap.Rounds, explicit)
	}
	w.printf("return true\n},\n")
}

func (w *testWriter) writeRounds(rounds int64, explicit bool) {
	w.printf("for casvetRound := 0; casvetRound < %d; casvetRound++ {\n", rounds)
	for _, call := range w.Trace.Prefix.Round {
		op, args := w.Plan.Ops[call.Op], "casvet"
		for i, seed := range call.Seeds {
			if args += fmt.Sprint(", ", seed); call.Steps[i] != 0 {
				args += fmt.Sprintf("+%d*casvetRound", call.Steps[i])
			}
		}
		fn := op.Func
		if explicit {
			fn = op.SpecFunc
		}
		w.printf("casvetstage.Rehearse(%s)\n%s(%s)\n", commas(call.Draws), fn, args)
		if w.Trace.Prefix.Background {
			w.printf("casvetstage.Rest()\n")
		}
	}
	w.printf("}\n")
}

func (w *testWriter) writeLeap(leap *trace.Leap) {
	w.printf("// All that %d more rounds would do:\n", leap.Rounds)
	for _, word := range leap.Words {
		w.printf("casvetstage.Shift(casvet, %#x, %s)\n", word.Delta, commas(word.Path))
	}
}

func commas[T uint8 | int64](numbers []T) string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", ")
}
