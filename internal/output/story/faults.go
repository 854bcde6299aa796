package story

import (
	"cmp"
	"fmt"
	"go/token"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/source/directive"
)

func (t *teller) race() diagnosis {
	d := diagnosis{
		headline: "data race between calls of " + t.Plan.Name, pos: t.Plan.Pos, pinned: t.Conflict,
		hint: "make both accesses atomic, or hold one lock around both", intended: t.singleCaller(),
	}
	if len(t.Conflict) != 2 {
		return d
	}
	here, there := t.Conflict[0], t.Conflict[1]
	// The write is more often the mistake than the read.
	if other := t.Events[there]; other.Plain() && (!t.site(t.Events[here].Sites).IsValid() || t.Events[here].Reads() && t.site(other.Sites).IsValid()) {
		here, there = there, here
	}
	if t.intrudes(there, here) {
		here, there = there, here
	}
	a, b := t.Events[here], t.Events[there]
	d.pos = t.place(here)
	d.headline = fmt.Sprintf("data race: %s %s %s here while %s %s it", t.method(a.Call), access(a), t.source(a), t.rival(b.Call, a.Call), access(b))
	if t.Subject.ABA != nil {
		d.headline = fmt.Sprintf("%s can race on %s", t.methods([]int{a.Call, b.Call}), t.source(a))
	}
	d.remarks = []string{fmt.Sprintf("nothing orders g%d's access at %s and g%d's at %s", a.Goroutine, t.where(d.pos), b.Goroutine, t.where(t.place(there)))}
	if a.Callee != "" || b.Callee != "" {
		d.hint = "hold one lock around both accesses" // a map has no atomic ones
	} else if !b.Plain() {
		d.hint = "access " + t.source(a) + " atomically here too, or finish with it before others can reach it"
	}
	if d.intended == nil && a.Call >= 0 && !t.op(a.Call).Exclusive {
		d.intended = paste("if "+t.method(a.Call)+" never runs beside another call", "it", directive.Exclusive)
	}
	t.blameDroppedCAS(&d, "data race", a.Call, b.Call)
	return d
}

// intrudes reports whether a read is an onlooker's, which takes nothing, of memory that the writer has claimed.
func (t *teller) intrudes(read, write int) bool {
	claimed := func(event int) bool {
		return t.last(0, event, func(o trace.Event) bool {
			return o.SameCall(t.Events[event]) && (o.Kind == trace.CAS && o.Won || isLock(o))
		}) >= 0
	}
	e := t.Events[read]
	// A reader that has seen the writer's claim takes it for a sign that the data is ready.
	for i, o := range t.Events[:read] {
		if change := t.lastChange(i); o.SameCall(e) && o.Kind == trace.Load && change >= 0 && t.Events[change].SameCall(t.Events[write]) {
			return false
		}
	}
	return e.Kind == trace.Read && t.op(e.Call).ReadOnly && t.site(e.Sites).IsValid() && claimed(write) && !claimed(read)
}

// blameDroppedCAS moves a diagnosis to a CAS whose failure one of the calls ignores, if there is one.
func (t *teller) blameDroppedCAS(d *diagnosis, symptom string, calls ...int) {
	if c := t.droppedCAS(); c != nil && t.Subject.ABA == nil && slices.Contains(calls, t.Events[c.event].Call) {
		t.blame(d, symptom, c)
	}
}

func (t *teller) blame(d *diagnosis, symptom string, c *cause) {
	d.headline, d.pos, d.hint = symptom+": "+c.text, t.place(c.event), c.hint
	d.pinned = slices.Concat(d.pinned, c.related, []int{c.event})
}

func access(e trace.Event) string {
	verb := "writes"
	if e.Reads() {
		verb = "reads"
	}
	if e.Plain() {
		return verb
	}
	return "atomically " + verb
}

func (t *teller) crash() diagnosis {
	at := t.last(0, len(t.Events), func(e trace.Event) bool { return e.Kind == trace.Crash })
	if at < 0 {
		at = len(t.Events) - 1
	}
	d := diagnosis{
		headline: fmt.Sprintf("%s can panic here when calls overlap: %s", t.method(t.Culprit), clip(strings.TrimPrefix(t.Detail, "runtime error: "), 2*columns)),
		pos:      t.place(at), pinned: []int{at}, hint: oneStep, intended: t.singleCaller(),
		remarks: []string{"with one call at a time, these calls do not panic"},
	}
	if t.Subject.ABA != nil {
		d.headline = fmt.Sprintf("%s can panic: %s", t.method(t.Culprit), clip(t.Detail, 2*columns))
	}
	if at < 0 {
		return d
	}
	// What it saw last is what it could not cope with.
	seen := t.last(0, at, func(e trace.Event) bool { return e.Goroutine == t.Events[at].Goroutine && e.Old != "" && !e.Private })
	if seen < 0 {
		return d
	}
	d.pinned = append(d.pinned, seen)
	stale := seen
	if read, change := t.outdated(at); read >= 0 {
		d.pinned, stale = append(d.pinned, read, change), read
	}
	d.hint = "allow for another call changing " + t.source(t.Events[stale]) + ": check the value that is used, or hold a lock"
	symptom := fmt.Sprintf("%s can panic (%s)", t.method(t.Culprit), clip(strings.TrimPrefix(t.Detail, "runtime error: "), columns))
	if c := t.overwrite(); c != nil && t.Subject.ABA == nil && t.Events[c.event].Kind == trace.Store {
		t.blame(&d, symptom, c)
	}
	t.blameDroppedCAS(&d, symptom, t.Culprit)
	return d
}

func (t *teller) wrongPoint() diagnosis {
	d := diagnosis{
		headline: "calls do not always take effect here, as //casvet:lp asserts", pinned: t.Points,
		pos:  cmp.Or(t.site([]token.Pos{t.Point}), t.Plan.Pos),
		hint: "move //casvet:lp to the step that decides the call; casvet report lists the candidates",
	}
	remark := "no one-at-a-time run gives these results"
	if i := slices.IndexFunc(t.Points, func(i int) bool { return t.Events[i].Call >= 0 }); i >= 0 {
		e := t.Events[t.Points[i]]
		d.headline = t.method(e.Call) + " does not always take effect here, as //casvet:lp asserts"
		remark += " if each " + t.method(e.Call) + " happens at its step at " + t.where(t.Point)
	}
	d.remarks = []string{remark}
	return d
}

func (t *teller) refinement() diagnosis {
	return diagnosis{
		headline: fmt.Sprintf("%s can do what it could not if each call of %s were one step", t.Object, t.Plan.Name),
		pos:      cmp.Or(t.site([]token.Pos{t.Point}), t.Plan.Pos),
		remarks:  []string{"it shows " + t.Detail + "; with one call at a time, it never does"},
		hint:     "make each call of " + t.Plan.Name + " take effect in one step, or have " + t.Object + " not depend on that",
	}
}
