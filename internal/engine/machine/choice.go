package machine

// choices enumerates the ways in which one step can go, like an odometer.
type choices struct {
	script []uint8
	arity  []uint8
	next   int
}

const maxArity = 255

// choose returns the scripted pick among n, or 0 past the end of the script.
func (m *Machine) choose(n int) int {
	if n <= 1 {
		return 0
	}
	if n > maxArity {
		m.unsupported("a choice among more than 255 values")
	}
	if m.phase != searching {
		m.rehearsal.chose = true
		return 0
	}
	c := &m.choices
	if c.next == len(c.script) {
		c.script = append(c.script, 0)
	}
	c.arity = append(c.arity[:c.next], uint8(n))
	c.next++
	return int(c.script[c.next-1]) % n
}

// SetChoices fixes the picks of the next step; nil selects the first way.
func (m *Machine) SetChoices(script []uint8) {
	m.choices.script = append(m.choices.script[:0], script...)
}

// Choices returns the picks of the latest step.
func (m *Machine) Choices() []uint8 { return m.choices.script[:m.choices.next] }

// Script returns the picks that the next step is set to make.
func (m *Machine) Script() []uint8 { return m.choices.script }

// NextChoices selects the next way for the latest step to go, if there is one.
func (m *Machine) NextChoices() bool {
	c := &m.choices
	for i := c.next - 1; i >= 0; i-- {
		if c.script[i]+1 < c.arity[i] {
			c.script[i]++
			c.script = c.script[:i+1]
			return true
		}
	}
	c.script = c.script[:0]
	return false
}

// draw returns a random bit. Alternating after the free draws ends any loop
// that waits for luck.
func (m *Machine) draw(th *Thread) uint64 {
	count := th.flags & drawCount
	bit := th.flags&lastDraw == 0
	if draws := m.rehearsal.draws; len(draws) > 0 {
		bit, m.rehearsal.draws, th.flags = draws[0] == 1, draws[1:], th.flags|drawCount
	} else if uint8(count) < m.FreeDraws {
		bit = m.choose(2) == 1
		th.flags++
	}
	th.flags &^= lastDraw
	if bit {
		th.flags |= lastDraw
	}
	m.Last.Lucky = true
	return truth(bit)
}

// Skip stands in for a step that is not taken: it has no choices and no accesses.
func (m *Machine) Skip() {
	m.choices.next, m.Last = 0, Report{Accesses: m.Last.Accesses[:0], Results: m.Last.Results[:0]}
}
