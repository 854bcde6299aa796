package proof

import (
	"slices"

	"golang.org/x/tools/go/ssa"
)

// A loop is one entry into a loop, or into a function that may call itself in
// tail position. Its slots are the φ-nodes or parameters, and the content of memory.
type loop struct {
	entry  *start
	latest *start
	rounds *rounds // shared by all the paths from this entry

	retried bool
	stage   *stage // of a loop that has only computed so far, after its first iteration
}

// A start is the state of a path at the head of a loop.
type start struct {
	values  []*term
	memory  memory
	facts   *chain[*term, bool]
	names   *chain[*term, int]
	events  []event
	known   []cell
	section *section
	steps   int
	symbols int
	defers  int
}

// rounds holds the states in which a retry loop has begun again.
type rounds struct {
	seen    map[*term]bool
	symbols map[*term]*term // those that stand for the same thing in every round
}

// earlierRound is the name of the symbols for what a failed round leaves behind.
const earlierRound = "an earlier round"

func (r *run) startOf(p *path, values []*term) *start {
	return &start{values, p.memory, p.facts, p.names, p.events, p.known, p.section, p.steps, r.symbols, len(p.deferred)}
}

func (r *run) beginLoop(p *path, header *ssa.BasicBlock, values []*term) {
	entry := r.startOf(p, values)
	p.loops = p.loops.with(header, &loop{entry: entry, latest: entry, rounds: &rounds{}})
}

// repeat takes a path back to the head of a loop, and returns the values to go on with.
// It ends the path if another covers it.
func (r *run) repeat(p *path, header *ssa.BasicBlock, values []*term) []*term {
	old, _ := p.loops.get(header)
	l := *old
	switch {
	case len(p.deferred) != l.entry.defers:
		r.refuse(p, "it defers a call in a loop")
	case l.retried || p.steps > l.latest.steps:
		values = r.retry(p, &l, values)
	case p.section != l.entry.section:
		r.refuse(p, "it unlocks in a loop")
	default:
		values = r.iterate(p, &l, header, values)
	}
	l.latest = r.startOf(p, values)
	p.loops = p.loops.with(header, &l)
	return values
}

// retry drops a round that had no effect. The path keeps what it knew at the
// loop's entry, and the last value that it read from each word if a slot holds it.
// Whatever else the round changed becomes unknown.
func (r *run) retry(p *path, l *loop, values []*term) []*term {
	entry := l.entry
	own := p.events[len(entry.events):]
	wrote := slices.IndexFunc(own, func(e event) bool { return e.writes })
	switch {
	case r.alone():
		r.refuse(p, "it goes round again")
	case wrote >= 0 && r.settled:
		r.stopAt(r.op, own[wrote].stack, "it goes round again after this write", p.conditions())
	case !r.settled:
		p.over = true // one round is enough for a first guess at the words
	case p.section != entry.section:
		r.refuse(p, "it holds a mutex from one round to the next")
	}
	if p.over {
		return values
	}
	progress := r.progress(r.op)
	progress.retries = true
	if progress.unbounded = progress.unbounded || len(p.writes) > 0 || !r.wasOvertaken(p, l); l.rounds.seen == nil {
		*l.rounds = rounds{map[*term]bool{}, map[*term]*term{}}
	}
	l.retried = true

	c := carry{run: r, loop: l, renamed: map[*term]*term{}, used: map[*term]bool{}}
	for i, e := range own {
		last := !slices.ContainsFunc(own[i+1:], func(later event) bool { return later.addr == e.addr })
		if last && e.section == nil && e.value == nil && e.addr.newest <= entry.symbols && e.addr.sources&fromCall == 0 {
			c.renamed[e.seen] = c.symbol(e.addr, e.seen.name)
		}
	}
	values = slices.Clone(values)
	for i, v := range values {
		values[i] = c.slot(p, r.integer(i+1), v, entry.values[i])
	}
	contents := make([]*term, len(entry.memory))
	for i, a := range entry.memory {
		contents[i] = c.slot(p, a.addr, p.memory[i].content, a.content)
	}
	p.memory = slices.Clone(p.memory[:len(entry.memory)])
	state := slices.Concat(values, contents)
	for i := range p.memory {
		p.memory[i].content = contents[i]
		state = append(state, r.boolean(p.memory[i].frozen))
	}
	facts := p.facts
	p.facts, p.names, p.known, p.events = entry.facts, entry.names, entry.known, slices.Clip(entry.events)
	for _, e := range own {
		if !c.used[e.seen] {
			delete(c.renamed, e.seen)
		} else if e.seen = c.renamed[e.seen]; e.seen != nil {
			p.events, state = append(p.events, e), append(state, e.seen, r.integer(int(e.stack[0])))
		}
	}
	for fact, holds := range facts.since(entry.facts) {
		if fact = c.rename(fact); fact != nil && fact.newest > entry.symbols {
			p.assume(fact, holds)
			state = append(state, fact, r.boolean(holds))
		}
	}
	key := r.record(state...)
	p.over, l.rounds.seen[key] = p.over || l.rounds.seen[key], true
	return values
}

// wasOvertaken reports whether the round saw a word change, which takes a call's effect.
func (r *run) wasOvertaken(p *path, l *loop) bool {
	recent := p.events
	if l.retried {
		recent = recent[len(l.entry.events):]
	}
	for i, later := range slices.Backward(recent) {
		if len(recent)-i > len(p.events)-len(l.latest.events) {
			break
		}
		if later.value != nil {
			return true // a helping step, of which there are no more than nodes
		}
		for _, earlier := range recent[:i] {
			if earlier.addr == later.addr && r.differ(p, earlier.seen, later.seen) {
				return true
			}
		}
	}
	return false
}

func (r *run) differ(p *path, x, y *term) bool {
	xHolds, xDecided := p.facts.get(x)
	yHolds, yDecided := p.facts.get(y)
	if p.proves(r.not(r.same(x, y))) || xDecided && yDecided && xHolds != yHolds {
		return true
	}
	for fact, holds := range p.facts.since(nil) {
		if i := slices.Index(fact.args, x); holds && fact.form == same && i >= 0 && p.proves(r.not(r.same(fact.args[1-i], y))) {
			return true
		}
	}
	return false
}

// A carry takes values from one round of a retry loop to the next.
type carry struct {
	run     *run
	loop    *loop
	renamed map[*term]*term // the last reads, and their symbols in the next round
	used    map[*term]bool
}

func (c *carry) symbol(key *term, name string) *term {
	key = c.run.apply(name, key)
	if c.loop.rounds.symbols[key] == nil {
		c.loop.rounds.symbols[key] = c.run.symbol(name)
	}
	return c.loop.rounds.symbols[key]
}

func (c *carry) slot(p *path, slot, now, atEntry *term) *term {
	r := c.run
	if now == atEntry {
		return now
	}
	if now.form == record && slot != r.outside {
		parts := make([]*term, len(now.args))
		for i, part := range now.args {
			parts[i] = c.slot(p, r.subslot(slot, i), part, r.part(atEntry, i))
		}
		return r.record(parts...)
	}
	if kept := c.rename(now); kept != nil && kept.newest > c.loop.entry.symbols {
		now.contains(func(t *term) bool {
			c.used[t] = c.renamed[t] != nil
			return false
		})
		return kept
	}
	r.seal(p, now)
	return c.symbol(slot, earlierRound)
}

// rename returns t as the next round knows it, or nil if t depends on anything else of this round.
func (c *carry) rename(t *term) *term {
	switch {
	case t.sources&fromCall != 0:
		return nil
	case t.newest <= c.loop.entry.symbols:
		return t
	case t.form == symbol:
		return c.renamed[t]
	}
	args := make([]*term, len(t.args))
	for i, arg := range t.args {
		c.run.work++
		if args[i] = c.rename(arg); args[i] == nil || c.run.work > maxWork {
			return nil
		}
	}
	return c.run.rebuild(t, args)
}
