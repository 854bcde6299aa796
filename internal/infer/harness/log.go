package harness

import (
	"fmt"
	"go/types"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
)

// logSize is how many values the log of callbacks keeps. A bound keeps the
// state space finite when rivals go on calling for ever.
const logSize = 8

// maxSources is how many places in callbacks can tell their entries apart in a sorted log.
const maxSources = 64

const appendingLog = `func casvetRecord(s *casvetState, v interface{}) {
	if s.logged < len(s.log) {
		s.log[s.logged] = v
		s.logged++
	}
}`

const sortingLog = `// casvetRecord keeps the log sorted by rank, so that the order of calls leaves no trace.
func casvetRecord(s *casvetState, v interface{}, rank int) {
	for i := 0; i < s.logged; i++ {
		if rank < s.ranks[i] {
			v, s.log[i] = s.log[i], v
			rank, s.ranks[i] = s.ranks[i], rank
		}
	}
	if s.logged < len(s.log) {
		s.log[s.logged], s.ranks[s.logged] = v, rank
		s.logged++
	}
}`

// An entry is a value that a callback keeps.
type entry struct {
	code   string
	typ    types.Type
	format string // the statement that visits it, with %s for the keeping
}

func (p *planner) recordable(sig *types.Signature, names []string) []entry {
	isData := func(t types.Type) bool {
		return hasInfo(t, types.IsConstType) && !isNamed(t, "time") || isAny(t) || isError(t)
	}
	var entries []entry
	for i, param := range varsOf(sig.Params()) {
		t := param.Type()
		slice, _ := t.Underlying().(*types.Slice)
		switch field := p.payload(t); {
		case isData(t):
			entries = append(entries, entry{names[i], t, "%s"})
		case slice != nil && isData(slice.Elem()):
			entries = append(entries, entry{"v", slice.Elem(), "for _, v := range " + names[i] + " {\n%s\n}"})
		case field != nil && isPointer(t):
			entries = append(entries, entry{names[i] + "." + field.Name(), field.Type(), "if " + names[i] + " != nil {\n%s\n}"})
		case field != nil:
			entries = append(entries, entry{names[i] + "." + field.Name(), field.Type(), "%s"})
		}
	}
	return entries
}

var orderDoc = newPattern(`\border(ed|ing)?\b|one at a time|sequen|seriali[sz]|serially|\bfifo\b`)

var anyOrderDoc = newPattern(`\bin (any|no (particular|set|fixed|specific|defined)|(an )?(arbitrary|random|unspecified)) order|\border is (not |un)(specified|defined)`)

// ordersCallbacks reports whether the object takes items in to deliver them
// later, or speaks of order. Any other just notifies, on the goroutine that made
// a change, and two notifications may then overtake each other.
func (p *planner) ordersCallbacks() bool {
	if p.doc.has(anyOrderDoc) || p.some(func(m *method) bool { return m.effects.Has(object.Dynamic) && m.doc.has(anyOrderDoc) }) {
		return false
	}
	return p.doc.affirms(orderDoc) || p.some(func(m *method) bool {
		return m.doc.affirms(orderDoc) || m.changes() && m.pair == nil && len(m.params) > 0 && (sideOf(m) == producer || taskName.in(m.words))
	})
}

var taskName = newPattern(`^(do|run|execute|exec|schedule|dispatch|tell|deliver)\b`)

// record returns the statements with which a callback logs its call.
func (p *planner) record(args []entry, seed string) []string {
	ordered := p.ordersCallbacks()
	var body []string
	keep := func(arg entry) {
		call := "casvetRecord(" + p.src.state() + ", " + arg.code
		if !ordered {
			call += fmt.Sprintf(", %s*%d+%d", rankOf(arg), maxSources, p.sources%maxSources)
		}
		p.sources++
		body = append(body, fmt.Sprintf(arg.format, call+")"))
	}
	for _, arg := range args {
		if ordered || rankOf(arg) != "" {
			keep(arg)
		}
	}
	if len(body) == 0 {
		keep(entry{seed, types.Typ[types.Int], "%s"})
	}
	return append(append([]string{"casvetEnter()"}, body...), "casvetLeave()")
}

// rankOf writes a number that differs between the values that a harness makes, or returns "".
func rankOf(e entry) string {
	switch {
	case hasInfo(e.typ, types.IsInteger|types.IsFloat):
		return "int(" + e.code + ")"
	case hasInfo(e.typ, types.IsString):
		return "casvetRank(string(" + e.code + "))"
	}
	return ""
}

// addLogReader adds the operation that returns and clears the log.
func (p *planner) addLogReader() {
	s := p.src.state()
	p.src.fields = append(p.src.fields, fmt.Sprintf("log [%d]interface{}", logSize), "logged int")
	body := fmt.Sprintf("all, n := %[1]s.log, %[1]s.logged\n%[1]s.log, %[1]s.logged = [%d]interface{}{}, 0\n", s, logSize)
	if p.ordersCallbacks() {
		p.assume("callbacks are recorded in order, and compared when no call is running")
		p.src.helpers["casvetRecord"] = appendingLog
	} else {
		p.assume("callbacks are notifications: they are compared in any order, when no call is running")
		p.src.helpers["casvetRecord"] = sortingLog
		p.src.fields = append(p.src.fields, fmt.Sprintf("ranks [%d]int", logSize))
		body += fmt.Sprintf("%s.ranks = [%d]int{}\n", s, logSize)
	}
	p.addHidden(plan.Op{Method: "callbacks", Text: "callbacks so far", AtRest: true}, body, result{code: "all[:n]", typeName: "[]interface{}"})
}
