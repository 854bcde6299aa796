package proof

import (
	"go/types"
	"maps"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

// A stage is a run of iterations, of a loop that only computes, in which just
// some slots vary. Each of those gets a term for its value in the stage's last
// iteration. That is a function of what the loop reads at the stage's start.
type stage struct {
	number  int
	name    *term
	varying map[*term]variation // by slot
	// ranks holds the slots that came nearer to an end in each iteration seen so far.
	ranks map[*term]bool
}

// A variation says how a slot varies: freely, or as a slice within one memory.
type variation struct{ within *term }

// maxStages bounds how often a loop may turn out to change more than was thought.
const maxStages = 5

// iterate goes on to the next iteration of a loop that has made no step.
func (r *run) iterate(p *path, l *loop, header *ssa.BasicBlock, values []*term) []*term {
	before := l.latest
	next := &stage{number: 1, varying: map[*term]variation{}}
	if l.stage != nil {
		next.number, next.varying = l.stage.number+1, maps.Clone(l.stage.varying)
	}
	moved := map[*term]*term{} // the new value of each slot
	for i, v := range values {
		r.compareSlot(p, next, r.integer(i+1), v, before.values[i], moved)
	}
	for i, a := range before.memory {
		if a.addr != r.outside {
			r.compareSlot(p, next, a.addr, p.memory[i].content, a.content, moved)
		} else if p.memory[i].content != a.content {
			next.varying[a.addr] = variation{}
		}
	}
	sameLocals := slices.EqualFunc(before.memory, p.memory[:len(before.memory)], func(a, b allocation) bool { return a.frozen == b.frozen })
	if l.stage != nil && sameLocals && maps.Equal(next.varying, l.stage.varying) {
		if !r.alone() {
			r.rank(p, l.stage, moved)
		}
		p.over, r.missed = true, r.missed || r.alone()
		return values
	}
	if next.number > maxStages {
		r.refuse(p, "it has a loop that is not understood")
		return values
	}

	inputs := []*term{p.memory[0].content}
	for _, v := range slices.Concat(values, r.values(p, usedIn(p.fn, header))) {
		inputs = append(inputs, r.depict(p, v, nil, nil))
	}
	for _, slot := range slices.SortedFunc(maps.Keys(next.varying), func(a, b *term) int { return a.id - b.id }) {
		inputs = append(inputs, r.apply("varies", slot))
	}
	next.name, l.stage = r.intern(head{form: made}, r.name(p), r.record(inputs...)), next
	values = slices.Clone(values)
	for i, v := range values {
		values[i] = r.vary(next, r.integer(i+1), v)
	}
	p.memory = slices.Clone(p.memory)
	for i, a := range before.memory {
		p.memory[i].content = r.vary(next, a.addr, p.memory[i].content)
	}
	return values
}

func (r *run) subslot(slot *term, i int) *term { return r.apply("slot", slot, r.integer(i)) }

// compareSlot notes how a slot has changed in one iteration.
func (r *run) compareSlot(p *path, s *stage, slot, now, before *term, moved map[*term]*term) {
	was, varied := s.varying[slot]
	moved[slot] = now
	switch {
	case now == before:
	case !varied && now.form == record:
		for i, part := range now.args {
			r.compareSlot(p, s, r.subslot(slot, i), part, r.part(before, i), moved)
		}
	case !varied && before.form == record:
		r.seal(p, before)
		fallthrough
	case now.form != window || varied && was.within != now.args[0]:
		r.seal(p, now)
		s.varying[slot] = variation{}
	default:
		s.varying[slot] = variation{now.args[0]}
	}
}

// last returns the value of a slot that varies freely, in the stage's last iteration.
func (r *run) last(s *stage, slot *term) *term { return r.apply("last", s.name, slot) }

func (r *run) vary(s *stage, slot, now *term) *term {
	switch how, varies := s.varying[slot]; {
	case varies && how.within != nil:
		return r.window(how.within, r.last(s, slot))
	case varies:
		return r.last(s, slot)
	case now.form == record && slot != r.outside:
		parts := make([]*term, len(now.args))
		for i, part := range now.args {
			parts[i] = r.vary(s, r.subslot(slot, i), part)
		}
		return r.record(parts...)
	}
	return now
}

// usedIn returns the values from before a loop that its body uses. A nil header means the whole function.
func usedIn(fn *ssa.Function, header *ssa.BasicBlock) (used []ssa.Value) {
	if header == nil {
		return nil
	}
	body := []*ssa.BasicBlock{header}
	for i := 0; i < len(body); i++ {
		for _, pred := range body[i].Preds {
			if header.Dominates(pred) && !slices.Contains(body, pred) {
				body = append(body, pred)
			}
		}
	}
	use := func(v ssa.Value) {
		if instr, ok := v.(ssa.Instruction); ok && slices.Contains(body, instr.Block()) || v == nil || v.Parent() != fn {
			return
		}
		if _, isFunction := v.(*ssa.Function); !isFunction && !slices.Contains(used, v) {
			used = append(used, v)
		}
	}
	for _, block := range body {
		for _, instr := range block.Instrs {
			for i, operand := range instr.Operands(nil) {
				if _, isPhi := instr.(*ssa.Phi); isPhi && !slices.Contains(body, block.Preds[i]) {
					continue
				}
				if use(*operand); *operand != nil {
					if over, ok := (*operand).(*ssa.Range); ok {
						use(over.X)
					}
				}
			}
		}
	}
	return used
}

// rank keeps the slots that this iteration too has brought nearer to an end.
// If none is left, the loop may go on for ever.
func (r *run) rank(p *path, s *stage, moved map[*term]*term) {
	ranks := map[*term]bool{}
	for slot := range s.varying {
		if now := moved[slot]; now != nil && r.advances(p, s, r.last(s, slot), now) && (s.ranks == nil || s.ranks[r.direction(slot, now)]) {
			ranks[r.direction(slot, now)] = true
		}
	}
	if s.ranks = ranks; len(ranks) == 0 {
		r.progress(r.op).unbounded = true
	}
}

func (r *run) direction(slot, now *term) *term { return r.apply(now.name, slot) }

func (r *run) advances(p *path, s *stage, before, now *term) bool {
	switch {
	case now.is("next"):
		return now.args[0] == before && p.proves(r.part(now, 0))
	case now.is("load") && now.args[0].form == fieldAddr && now.args[0].args[0] == before:
		// A node is frozen after all that it points to, so links form no cycle.
		if link := now.args[0].field; link.Pkg() == r.prog.Types && !link.Exported() {
			r.links[link] = r.op
			return true
		}
	case (now.is("+") || now.is("-")) && now.args[0] == before && now.args[1] == r.integer(1):
		up := now.is("+")
		for fact, holds := range p.facts.since(nil) {
			if !fact.is("<") || !flow.HasInfo(fact.typ, types.IsInteger) {
				continue
			}
			counter, limit := fact.args[0], fact.args[1]
			if !up && !holds && counter == before && limit == r.zero && !flow.HasInfo(fact.typ, types.IsUnsigned) {
				return true
			}
			if !up {
				counter, limit = limit, counter
			}
			if holds && (counter == before || counter == now) && !limit.contains(func(t *term) bool { return t == s.name }) {
				return true
			}
		}
	}
	return false
}
