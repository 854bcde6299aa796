package proof

import (
	"fmt"
	"slices"
)

// An outcome is all that a call leaves behind.
type outcome struct {
	panicked bool
	results  []*term // with what it wrote to its caller's memory last
	writes   []cell
}

// An instant is a moment within a call, with the shared values that the path shows to hold at it.
type instant struct {
	at    event
	state []cell
	facts *chain[*term, bool]
}

// finish ends a path. Beside other calls, it must end as the call does alone at one of its instants.
func (r *run) finish(p *path, results []*term, panicked bool) {
	if p.over {
		return
	}
	if p.section != nil && !panicked {
		r.refuse(p, "it returns with a mutex locked")
		return
	}
	end := &outcome{panicked: panicked, writes: p.writes}
	for i, v := range results {
		end.results = append(end.results, r.seal(p, v))
		r.exposeParts(p, end.results[i], r.op.Signature.Results().At(i).Type(), fromObject)
	}
	end.results = append(end.results, p.memory[0].content)
	p.over = true
	switch {
	case r.alone():
		r.missed = r.missed || !r.agree(p, end, r.goal)
	case r.settled && r.stop == nil && !r.impossible(p):
		if r.queue != nil {
			end.writes = r.queue.withHint(end.writes)
		}
		for _, i := range r.instants(p) {
			solo := &run{attempt: r.attempt, op: r.op, goal: end}
			if solo.explore(path{facts: i.facts, known: i.state}); !solo.missed {
				r.notePoint(i.at, panicked)
				return
			}
		}
		r.explainMiss(p, end)
	}
}

func (r *run) agree(p *path, a, b *outcome) bool {
	resolved := func(x *term) *term {
		if holds, decided := p.decide(x); decided && !x.isConstant() {
			return r.boolean(holds)
		}
		return x
	}
	equal := func(x, y *term) bool {
		return p.proves(r.same(x, y)) || resolved(x) == resolved(y)
	}
	return a.panicked == b.panicked && slices.EqualFunc(a.results, b.results, equal) && len(a.writes) == len(b.writes) &&
		!slices.ContainsFunc(a.writes, func(c cell) bool {
			other := valueAt(b.writes, c.addr)
			return other == nil || !equal(c.value, other)
		})
}

// instants returns the moments at which the path may have taken effect, the likeliest first.
func (r *run) instants(p *path) []instant {
	var list []instant
	written := slices.IndexFunc(p.events, func(e event) bool { return e.writes })
	shown := slices.IndexFunc(p.events, func(e event) bool { return e.writes && e.visible })
	for i, e := range slices.Backward(p.events) {
		// Writes that only holders of the mutex see may be taken to happen anywhere in their section.
		if shown >= 0 && i != shown || written >= 0 && e.section != p.events[written].section {
			continue
		}
		var state []cell
		for _, other := range p.events {
			if other.guarded && other.section == e.section && valueAt(state, other.addr) == nil {
				state = append(state, cell{other.addr, other.seen})
			}
		}
		for _, c := range r.settledBy(p, p.events[:i]) {
			if valueAt(state, c.addr) == nil && valueAt(p.writes, c.addr) == nil {
				state = append(state, c)
			}
		}
		add := func(state []cell) {
			at := instant{e, state, p.facts}
			if r.queue != nil {
				at = r.settleQueue(p, i, at)
			}
			list = append(list, at)
		}
		if e.guarded {
			add(state)
			continue
		}
		add(withCell(state, e.addr, e.seen))
		for _, other := range p.events {
			if other.seen != e.seen && other.addr == e.addr && p.proves(r.same(other.seen, e.seen)) {
				add(withCell(state, e.addr, other.seen))
			}
		}
	}
	if len(list) == 0 {
		return []instant{{facts: p.facts}}
	}
	return list
}

// explainMiss stops the proof at the step that keeps a path from being one step.
func (r *run) explainMiss(p *path, end *outcome) {
	clues := slices.Concat(p.conditions(), end.results)
	for _, c := range end.writes {
		clues = append(clues, c.value)
	}
	uses := func(match func(*term) bool) bool {
		return slices.ContainsFunc(clues, func(t *term) bool { return t.contains(match) })
	}
	stack, reason := p.stack(), "it can end as no call does that runs alone"
	var outside string
	uses(func(t *term) bool {
		if t.form == symbol && t.name != "" && t.name != interfaceWord && outside != earlierRound {
			outside = t.name
		}
		return false
	})
	written := slices.IndexFunc(p.events, func(e event) bool { return e.writes && e.visible })
	loose := -1
	for i, e := range p.events {
		if !e.writes && !e.guarded && (written < 0 || e.seen != p.events[written].seen) && uses(func(t *term) bool { return t == e.seen }) {
			loose = i
		}
	}
	switch {
	case outside == earlierRound:
		reason = "what it does depends on a round that failed"
	case outside != "":
		reason = "what it does depends on " + outside + ", which no step validates"
	case loose < 0:
	case written < 0 && p.events[loose].kind == "cas":
		stack, reason = p.events[loose].stack, "it does not try again when this CAS fails"
	case written < 0:
		stack, reason = p.events[loose].stack, fmt.Sprintf("it reads %s here, and has read a word in another step", describe(p.events[loose].addr))
	case loose > written:
		stack, reason = p.events[loose].stack, fmt.Sprintf("it reads %s after it has taken effect", describe(p.events[loose].addr))
	case p.events[loose].addr == p.events[written].addr:
		stack, reason = p.events[written].stack, fmt.Sprintf("this write does not validate its read of %s", describe(p.events[loose].addr))
	default:
		stack, reason = p.events[loose].stack, fmt.Sprintf("no step validates this read of %s", describe(p.events[loose].addr))
	}
	r.stopAt(r.op, stack, reason, clues)
}
