package harness

import "fmt"

// A heldLock is a mutex of the object that the callers of a method take.
type heldLock struct {
	path   string // from the object: ".mu"
	shared bool
}

// findHeldLock finds a mutex of the object that is held at every call of m.
func (p *planner) findHeldLock(m *method) {
	if hold, ok := p.claims.Held(m.name); ok && (m.pair == nil || !m.pair.excludes) {
		m.holds, m.op.ReadOnly = &heldLock{"." + hold.Name, hold.Shared}, false
		p.cite(hold.Pos, "%s is called with %s held, as at every call in the package", m.name, hold.Name)
	}
}

// holding writes the statements that take the lock of m's callers.
func (p *planner) holding(m *method) string {
	if m.holds == nil {
		return ""
	}
	mode := ""
	if m.holds.shared {
		mode = "R"
	}
	return fmt.Sprintf("%[1]s.obj%[2]s.%[3]sLock()\ndefer %[1]s.obj%[2]s.%[3]sUnlock()\n", p.src.state(), m.holds.path, mode)
}
