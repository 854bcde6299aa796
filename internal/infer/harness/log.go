package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/flow"
)

// logSize is how many values the log of callbacks keeps. A bound keeps the
// state space finite when rivals go on calling for ever.
const logSize = 8

// maxSources is how many places in callbacks can tell their entries apart in a sorted log.
const maxSources = 64

const recordDecl = `// casvetRecord keeps the log sorted by rank, so that only the order of calls of one rank leaves a trace.
func casvetRecord(s *casvetState, v interface{}, rank int) {
	moving := false
	for i := 0; i < s.logged; i++ {
		if moving = moving || rank < s.ranks[i]; moving {
			v, s.log[i] = s.log[i], v
			rank, s.ranks[i] = s.ranks[i], rank
		}
	}
	if s.logged < len(s.log) {
		s.log[s.logged], s.ranks[s.logged] = v, rank
		s.logged++
	}
}`

// An entry is a value that a hook keeps of its call.
type entry struct {
	code string
	typ  types.Type
}

// entriesOf returns what tells an argument of type t from others, and statements that must come first.
func (p *planner) entriesOf(t types.Type, code string) (entries []entry, prepare string) {
	slice, _ := t.Underlying().(*types.Slice)
	switch field := p.payload(t); {
	case isNamed(t, "time"):
	case flow.HasInfo(t, types.IsConstType) && !flow.HasInfo(t, types.IsComplex) || isAny(t) || isError(t):
		return []entry{{code, t}}, ""
	case slice != nil && isKind(slice.Elem(), types.Byte):
		return []entry{{"string(" + code + ")", types.Typ[types.String]}}, ""
	case field != nil && isPointer(t):
		prepare = fmt.Sprintf("var %[1]sv %[2]s\nif %[1]s != nil {\n%[1]sv = %[1]s.%[3]s\n}\n_ = %[1]sv\n", code, p.src.typeName(field.Type()), field.Name())
		entries, _ = p.entriesOf(field.Type(), code+"v")
		return entries, prepare
	case field != nil:
		return p.entriesOf(field.Type(), code+"."+field.Name())
	}
	return nil, ""
}

// record returns the statements with which a hook logs its call. A batch is logged item by item.
func (p *planner) record(h hook, params []string, seed string) []string {
	var entries []entry
	opening, closing := "", ""
	for i, param := range varsOf(h.sig.Params()) {
		t, code := param.Type(), params[i]
		if slice, ok := t.Underlying().(*types.Slice); ok && closing == "" && (!isKind(slice.Elem(), types.Byte) || p.acts(h) && !onlyActs(h.sig)) {
			if items, _ := p.entriesOf(slice.Elem(), "v"); len(items) > 0 {
				t, code = slice.Elem(), p.src.local("v")
				opening, closing = opening+"for _, "+code+" := range "+params[i]+" {\n", "}\n"
			}
		}
		found, prepare := p.entriesOf(t, code)
		entries, opening = append(entries, found...), opening+prepare
	}
	if len(entries) == 0 || seed == anySeed {
		entries = append([]entry{{seed, types.Typ[types.Int]}}, entries...)
	}
	var values []string
	source := p.sourceOf(h)
	if h.owner != "" || source > 0 && h.name != "" && seed != anySeed {
		values = append(values, strconv.Quote(h.name))
	}
	rank, promised := p.src.local("rank"), p.ordersCallbacks() && p.says(rules.InOrder)
	opening += fmt.Sprintf("%s := 0\n", rank)
	// What a queue promises is the order in which it delivers, to each hook on its own.
	ordered := promised || p.ordersCallbacks() && (len(h.calls) == 0 || slices.ContainsFunc(h.calls, p.delivers))
	for i, e := range entries {
		if !ordered {
			var ranking string
			e.code, ranking = p.ranked(e, i)
			opening += ranking
		}
		values = append(values, e.code)
	}
	kept := values[0]
	if len(values) > 1 {
		kept = "[]interface{}{" + strings.Join(values, ", ") + "}"
	}
	if seed == anySeed || promised {
		source = 0 // tasks are told apart by their seeds, whichever method took them
	}
	kept += fmt.Sprintf(", %s*%d+%d", rank, maxSources, source%maxSources)
	return []string{"casvetEnter()", opening + "casvetRecord(" + p.src.state() + ", " + kept + ")\n" + closing + "casvetLeave()"}
}

// sourceOf numbers the hooks whose entries must be told apart.
func (p *planner) sourceOf(h hook) int {
	key := h.name + p.src.typeName(h.sig)
	if !slices.Contains(p.recorded, key) {
		p.recorded = append(p.recorded, key)
	}
	return slices.Index(p.recorded, key)
}

// ranked writes statements that fold an entry into a number which differs between the values that a harness makes.
func (p *planner) ranked(e entry, i int) (kept, ranking string) {
	fold := func(code string) string { return fmt.Sprintf("%[1]s = %[1]s*31 + %s\n", p.src.local("rank"), code) }
	switch {
	case flow.HasInfo(e.typ, types.IsInteger):
		return e.code, fold("int(" + e.code + ")")
	case flow.HasInfo(e.typ, types.IsFloat):
		return e.code, fold("int(" + e.code + " * 64)")
	case flow.HasInfo(e.typ, types.IsString):
		return e.code, fold("casvetRank(string(" + e.code + "))")
	case isBool(e.typ):
		return e.code, fold("0") + "if " + e.code + " {\n" + p.src.local("rank") + "++\n}\n"
	}
	kept = p.src.local("kept" + strconv.Itoa(i))
	return kept, fmt.Sprintf("%[1]s, %[1]sRank := casvetRankOf(%s)\n", kept, e.code) + fold(kept+"Rank")
}

// ordersCallbacks reports whether the object speaks of order, or takes items in to deliver them one
// by one. Any other notifies on the goroutine that made a change, or has several workers, and
// two calls may then overtake each other.
func (p *planner) ordersCallbacks() bool {
	if p.ordered == nil {
		drains := slices.ContainsFunc(p.code().dynamic, p.delivers)
		ordered := !p.says(rules.AnyOrder) && !p.hasWorkers() && (p.says(rules.InOrder) || p.some(p.queuesArgument) && drains && !p.some(p.passesOn))
		p.ordered = &ordered
	}
	return *p.ordered
}

// says reports whether a rule finds the comment of the object or of one of its methods.
func (p *planner) says(rule *rules.Rule) bool {
	return rule.Holds(p.docAt(p.obj.Pos)) || p.some(func(m *method) bool { return rule.Holds(p.docAt(m.fn.Pos())) })
}

// queuesArgument reports whether m keeps an argument somewhere other than in a word of the object.
func (p *planner) queuesArgument(m *method) bool {
	for i := range m.params {
		if u := p.usesOf(m, i); m.pair == nil && u.has(asKept) && !slices.ContainsFunc(u.words, p.isOwn) && (rules.SideOf(m.name) == rules.Producer || isFunc(m.params[i].Type()) && m.effects.Has(object.Dynamic)) {
			return true
		}
	}
	return false
}

// delivers reports whether a call of something that the object was given lies in a loop, other than one over a list of such things.
func (p *planner) delivers(call ssa.CallInstruction) bool {
	code := p.code()
	repeats := func(instr ssa.Instruction) bool {
		return inLoop(instr.Block()) && (instr != call || !call.Common().IsInvoke() || !isRanged(call))
	}
	return code.running[call.Parent()] && !code.isIdle(call) && code.ever(call, repeats, 0)
}

// isRanged reports whether the only loop around a call is the one that picks its receiver from a slice.
func isRanged(call ssa.CallInstruction) bool {
	_, picked := flow.Container(call.Common().Value).(*ssa.IndexAddr)
	loop := new(flow.Order).LoopAround(call.Block())
	return picked && len(call.Common().Args) > 0 && !slices.ContainsFunc(call.Common().Args, func(arg ssa.Value) bool {
		made, ok := arg.(ssa.Instruction)
		return ok && (slices.Contains(loop, made.Block()) || inLoop(made.Block()))
	})
}

// passesOn reports whether m hands an argument to a callback without ever keeping it.
func (p *planner) passesOn(m *method) bool {
	for i, param := range m.params {
		if u := p.usesOf(m, i); u.has(asPassed) && !u.has(asKept) && !isNamed(param.Type(), "context") {
			return true
		}
	}
	return false
}

// hasWorkers reports whether several of the object's goroutines can run at once: one is
// started in a loop, or by an operation that has not first won a flag.
func (p *planner) hasWorkers() bool {
	code := p.code()
	looped := func(instr ssa.Instruction) bool { return inLoop(instr.Block()) && !code.followsWin(instr) }
	return slices.ContainsFunc(code.starts(), func(start *ssa.Go) bool {
		return code.ever(start, looped, 0) || slices.Contains(p.obj.Reach, start.Parent()) && !code.always(start, code.followsWin, 0)
	})
}

// addLogReader adds the operation that returns and clears the log.
func (p *planner) addLogReader() {
	s := p.src.state()
	p.src.fields = append(p.src.fields, fmt.Sprintf("log [%d]interface{}", logSize), fmt.Sprintf("ranks [%d]int", logSize), "logged int")
	p.src.helpers["casvetRecord"] = recordDecl
	body := fmt.Sprintf("all, n := %[1]s.log, %[1]s.logged\n%[1]s.log, %[1]s.ranks, %[1]s.logged = [%[2]d]interface{}{}, [%[2]d]int{}, 0\n", s, logSize)
	if p.ordersCallbacks() {
		p.assume("callbacks are recorded in order, and compared when no call is running")
	} else {
		p.assume("callbacks are notifications: they are compared in any order, when no call is running")
	}
	p.addHidden(plan.Op{Method: "callbacks", Text: "callbacks so far", AtRest: true}, body, result{code: "all[:n]", typeName: "[]interface{}"})
}
