package story

import (
	"fmt"
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/lines"
)

const (
	roomyRows     = 9  // above this many rows, steps on different lines share a row
	maxRepeats    = 4  // of one call, that get a row each
	maxSetup      = 12 // calls that set the scene and are all listed
	maxTurnSteps  = 3  // of one turn, beside the pinned ones
	maxLabelWidth = 30 // of a call with its results
	minLabelWidth = 12
	maxPlaceWidth = 26
)

// A row is one line of the story.
type row struct {
	goroutine, call int
	label           string // the call, where it starts
	text            string
	pos             token.Pos
	pinned          bool
	repeats         bool // the first row of the cycle
}

// turns splits the run wherever the goroutine or the call changes, and where the cycle starts.
func (t *teller) turns() []span {
	var turns []span
	for i, e := range t.Events {
		if i == 0 || i == t.Cycle || e.Goroutine != t.Events[i-1].Goroutine || e.Call != t.Events[i-1].Call {
			turns = append(turns, span{first: i})
		}
		turns[len(turns)-1].last = i
	}
	return turns
}

// whole reports whether a turn is a call from start to finish.
func (t *teller) whole(turn span) bool {
	return t.Events[turn.first].Kind == trace.Start && t.Events[turn.last].Kind == trace.Finish
}

func (t *teller) inCycle(event int) bool { return t.Cycle >= 0 && event >= t.Cycle }

// rows returns the calls that only set the scene, and the rest of the run.
func (t *teller) rows(pinned []int) (setup []string, rows []row) {
	turns := t.turns()
	if t.Fault == trace.WrongResult && t.op(t.Culprit).Hidden && !t.weak() {
		turns = turns[:len(turns)-1] // the harness's look at the outcome, which a remark gives
	}
	for len(turns) > 1 && t.whole(turns[0]) && !t.inCycle(turns[0].first) &&
		!slices.ContainsFunc(pinned, func(i int) bool { return turns[0].first <= i && i <= turns[0].last }) {
		setup, turns = append(setup, t.outcome(t.Events[turns[0].first].Call)), turns[1:]
	}
	setup = foldSetup(setup)
	if t.Prefix != nil {
		setup = slices.Insert(setup, 0, t.Prefix.Text)
	}
	for _, dense := range []bool{false, true} {
		rows = nil
		for i := 0; i < len(turns); i++ {
			if n := t.repeats(turns[i:], pinned); n > maxRepeats {
				first := t.Events[turns[i].first]
				text := fmt.Sprintf("returns, %d times over", n)
				rows, i = append(rows, row{goroutine: first.Goroutine, call: first.Call, label: t.Calls[first.Call].Text, text: text}), i+n-1
				continue
			}
			rows = append(rows, t.turnRows(turns[i], pinned, dense)...)
		}
		if rows = foldSpin(rows); len(rows) <= roomyRows {
			break
		}
	}
	return setup, rows
}

// repeats counts the first turns that are one and the same call, whole, up to the last or one that must be shown.
func (t *teller) repeats(turns []span, pinned []int) (n int) {
	text := func(turn span) string { return t.Calls[t.Events[turn.first].Call].Text }
	for n < len(turns)-1 && t.whole(turns[n]) && !t.inCycle(turns[n].first) && text(turns[n]) == text(turns[0]) &&
		!slices.ContainsFunc(pinned, func(i int) bool { return turns[n].first <= i && i <= turns[n].last }) {
		n++
	}
	return n
}

// foldSetup leaves out the middle of a long list of calls.
func foldSetup(calls []string) []string {
	if len(calls) <= maxSetup {
		return calls
	}
	const ends = 3
	return slices.Concat(calls[:ends], []string{fmt.Sprintf("%d more calls", len(calls)-2*ends)}, calls[len(calls)-ends:])
}

// foldSpin drops the round of a spin that the cycle after it only repeats.
func foldSpin(rows []row) []row {
	i := slices.IndexFunc(rows, func(r row) bool { return r.repeats })
	if i < 1 || rows[i-1].call != rows[i].call || rows[i-1].goroutine != rows[i].goroutine || rows[i-1].text != rows[i].text {
		return rows
	}
	rows[i].label = rows[i-1].label
	return slices.Delete(rows, i-1, i)
}

// outcome shows a call that has returned: "Pop() = (1, true)".
func (t *teller) outcome(call int) string {
	if results := t.results(call); len(results) > 0 {
		return t.Calls[call].Text + " = " + clip(tuple(results), maxValueWidth)
	}
	return t.Calls[call].Text
}

// turnRows tells one turn. A call that nothing disturbs takes one row.
func (t *teller) turnRows(turn span, pinned []int, dense bool) []row {
	first, whole := t.Events[turn.first], t.whole(turn)
	blank := row{goroutine: first.Goroutine, call: first.Call}
	rows := []row{blank}
	add := func(text string, sites []token.Pos, pin, share bool) {
		r, pos := &rows[len(rows)-1], t.site(sites)
		if r.text != "" && (!share && t.where(pos) != t.where(r.pos) || pin && r.pinned || width(r.text+text)+2 > t.textWidth()) {
			if whole && !pin {
				return
			}
			rows = append(rows, blank)
			r = &rows[len(rows)-1]
		}
		if rest, ok := strings.CutPrefix(text, "sets "); ok && strings.HasPrefix(lastClause(r.text), "sets ") {
			text = ", " + rest
		} else if r.text != "" {
			text = "; " + text
		}
		if r.text += text; pin || !r.pos.IsValid() {
			r.pos, r.pinned = pos, pin
		}
	}
	for _, i := range t.shown(turn, pinned) {
		add(t.action(i, whole), t.ownSites(t.Events[i]), slices.Contains(pinned, i), whole || dense)
	}
	switch last := t.Events[turn.last]; {
	case whole:
		rows[0].label = t.outcome(first.Call)
	case last.Kind == trace.Finish && len(t.results(last.Call)) > 0:
		add("returns "+clip(tuple(t.results(last.Call)), maxValueWidth), last.Sites, false, true)
	case last.Kind == trace.Finish:
		add("returns", last.Sites, false, true)
	case first.Kind == trace.Start && rows[0].text == "":
		add("starts", first.Sites, false, true)
	case rows[0].text == "" && turn.first != t.Cycle:
		return nil
	}
	if first.Kind == trace.Start && !whole {
		rows[0].label = t.Calls[first.Call].Text
	}
	if !rows[0].pos.IsValid() && !t.op(first.Call).Hidden {
		rows[0].pos = t.site(first.Sites)
	}
	rows[0].repeats = turn.first == t.Cycle
	return rows
}

func lastClause(text string) string {
	return strings.TrimSpace(text[strings.LastIndexByte(text, ';')+1:])
}

// action tells an event. In a call that runs undisturbed, only its effect matters.
func (t *teller) action(event int, undisturbed bool) string {
	e := t.Events[event]
	if undisturbed && e.Changes() {
		e.Kind = trace.Store
	}
	if e.Kind == trace.CAS && !e.Won && e.Old == e.New && e.Old == "true" {
		return "CAS " + word(e) + " fails: it is already " + Value(e.Old)
	}
	if e.Lost() && width(Action(e)) > columns/2 {
		return "CAS " + word(e) + " fails: it is " + Value(e.Old) // the rows above show what it expected
	}
	return Action(e)
}

// shown chooses the events of a turn that the reader needs.
func (t *teller) shown(turn span, pinned []int) []int {
	var chosen, spare []int
	for i := turn.first; i <= turn.last; i++ {
		e := t.Events[i]
		said := func(j int) bool { return Action(t.Events[j]) == Action(e) }
		switch {
		case marker(e):
		case slices.Contains(pinned, i):
			chosen = append(slices.DeleteFunc(chosen, func(j int) bool { return said(j) && !slices.Contains(pinned, j) }), i)
		case e.Private || len(e.Sites) == 0 || slices.ContainsFunc(chosen, said):
		case t.matters(i, turn):
			chosen = append(chosen, i)
		case (e.Reads() || e.Writes() && spare == nil) && (spare == nil || t.contended(i) || !t.contended(spare[0])):
			spare = []int{i}
		}
	}
	if len(chosen) == 0 {
		return spare
	}
	// Reads go first, and the earliest of them.
	for _, expendable := range []func(trace.Event) bool{trace.Event.Reads, anyEvent} {
		for i := 0; i < len(chosen) && len(chosen) > maxTurnSteps && (!t.inCycle(turn.first) || len(chosen) > 2*maxTurnSteps); i++ {
			if expendable(t.Events[chosen[i]]) && !slices.Contains(pinned, chosen[i]) {
				chosen = slices.Delete(chosen, i, i+1)
				i--
			}
		}
	}
	return chosen
}

// matters reports whether an event bears on another goroutine, or shows the mark of one.
func (t *teller) matters(event int, turn span) bool {
	e, whole := t.Events[event], t.whole(turn)
	sameWord := func(other trace.Event) bool { return other.Location == e.Location }
	rest := t.Events[event+1 : turn.last+1]
	switch {
	case e.Kind == trace.Choice:
		return false
	case e.Kind == trace.Sync:
		return t.syncMatters(event, turn)
	case e.Kind == trace.Wait:
		return len(rest) == 0
	case e.Reads():
		// A later write shows what the read saw.
		if slices.ContainsFunc(rest, func(o trace.Event) bool { return sameWord(o) && (o.Writes() || o.Lost()) }) {
			return false
		}
		if e.Call >= 0 && e.Call == t.Culprit && !whole && t.Events[turn.last].Kind == trace.Finish {
			return true // its result is made of these
		}
		return (!whole || e.Call == t.Culprit) && (t.inCycle(event) || t.contended(event))
	case e.Lost(), e.Kind == trace.CAS && !whole && e.Old == e.New:
		return true
	case e.Writes():
		return e.Changes() && (!t.undone(event, turn) || t.inCycle(event) || e.Call < 0) && (t.contended(event) || !whole && !e.Stores())
	}
	return true
}

// undone reports whether a turn leaves the word of an event as it found it, as a lock and unlock do.
func (t *teller) undone(event int, turn span) bool {
	own := func(e trace.Event) bool { return e.Location == t.Events[event].Location && e.Changes() }
	first := t.Events[turn.first+slices.IndexFunc(t.Events[turn.first:], own)]
	return first.Old != "" && first.Old == t.Events[t.last(turn.first, turn.last+1, own)].New
}

// syncMatters leaves out the harness's own steps, and a lock that one turn takes and releases.
func (t *teller) syncMatters(event int, turn span) bool {
	e := t.Events[event]
	if inHarness(e) || t.IsEffect(e) {
		return true
	}
	held := 0
	for _, other := range t.Events[turn.first : turn.last+1] {
		switch {
		case other.Location != e.Location || other.Kind != trace.Sync:
		case strings.HasSuffix(other.Callee, "Lock"):
			held++
		case strings.HasSuffix(other.Callee, "Unlock"):
			held--
		}
	}
	if strings.HasSuffix(e.Callee, "Lock") || strings.HasSuffix(e.Callee, "Unlock") {
		return held != 0 || t.inCycle(event)
	}
	last := t.Events[turn.last]
	blocksInIt := last.Kind == trace.Wait && slices.Equal(last.Sites, e.Sites)
	return !t.whole(turn) && !blocksInIt && strings.HasPrefix(e.Callee, "(") && !strings.Contains(e.Callee, "sync.Pool")
}

// textWidth estimates the room for a row's text from the calls and files of the run.
func (t *teller) textWidth() int {
	label, place := 0, 0
	for _, turn := range t.turns() {
		e := t.Events[turn.first]
		if t.whole(turn) {
			label = max(label, width(t.outcome(e.Call)))
		} else if e.Call >= 0 {
			label = max(label, width(t.Calls[e.Call].Text))
		}
		place = max(place, width(t.where(t.site(t.Events[turn.last].Sites))), width(t.where(t.site(e.Sites))))
	}
	return columns - width(indent+"  g1  ") - min(label, maxLabelWidth) - min(place, maxPlaceWidth) - 4
}

// layout aligns the rows. A call that is too long for its column gets a line to itself.
func (t *teller) layout(rows []row) []string {
	label, text, place := 0, 0, 0
	for _, r := range rows {
		if w := width(lines.Printable(r.label)); w <= maxLabelWidth {
			label = max(label, w)
		}
		text = max(text, width(lines.Printable(r.text)))
		place = max(place, min(width(lines.Printable(t.where(r.pos))), maxPlaceWidth))
	}
	room := columns - place - 2
	// Better that a few long calls stand alone than that steps are cut short.
	label = min(label, max(room-width(indent+"  g1  ")-2-text, minLabelWidth))
	var out []string
	for _, r := range rows {
		if r.repeats {
			out = append(out, indent+"then, over and over:")
		}
		head := fmt.Sprintf("%s  g%d  ", indent, r.goroutine)
		if width(lines.Printable(r.label)) > label {
			out, r.label = append(out, clip(head+lines.Printable(r.label), columns)), ""
			if r.text == "" {
				continue
			}
		}
		line := fmt.Sprintf("%s%-*s  %s", head, label, lines.Printable(r.label), lines.Printable(r.text))
		line = fmt.Sprintf("%-*s  %s", min(room, width(head)+label+2+text), clip(line, room), clipStart(lines.Printable(t.where(r.pos)), place))
		out = append(out, strings.TrimRight(line, " "))
	}
	return out
}

func clipStart(text string, limit int) string {
	if excess := width(text) - limit; excess > 0 {
		return "…" + string([]rune(text)[excess+1:])
	}
	return text
}

// step tells a row without the rows above it.
func (t *teller) step(r row) string {
	if r.label == "" && r.call >= 0 {
		r.label = t.Calls[r.call].Text
	}
	text := strings.TrimSpace(fmt.Sprintf("g%d %s", r.goroutine, r.label))
	if r.text != "" {
		text += ": " + r.text
	}
	if r.repeats {
		text = "over and over from here, " + text
	}
	return text
}
