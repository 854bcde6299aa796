package harness

import (
	"fmt"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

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
	} else if field, pos := p.unlockedFirst(m); field != nil {
		m.holds, m.op.ReadOnly = &heldLock{path: "." + field.Name()}, false
		p.cite(pos, "%s is called with %s held, which it releases and takes again", m.name, field.Name())
	}
}

// unlockedFirst returns the lock of the object that m unlocks before it locks it, as a condition's Wait does, or nil.
func (p *planner) unlockedFirst(m *method) (*types.Var, token.Pos) {
	var unlocked *types.Var
	var pos token.Pos
	for _, block := range m.fn.DomPreorder() {
		for _, instr := range block.Instrs {
			switch name, field := lockingBy(instr); {
			case field == nil || !p.isOwn(field) || p.typ == nil || m.pair != nil:
			case unlocked == nil && name == "Unlock":
				unlocked, pos = field, instr.Pos()
			case unlocked == nil || field == unlocked && name == "Lock":
				return unlocked, pos
			}
		}
	}
	return nil, token.NoPos
}

// lockingBy returns the name of the method of a sync.Mutex or sync.Locker that instr calls, and the field that holds it.
func lockingBy(instr ssa.Instruction) (string, *types.Var) {
	call, ok := instr.(ssa.CallInstruction)
	if !ok {
		return "", nil
	}
	common := call.Common()
	if load, ok := common.Value.(*ssa.UnOp); ok && common.IsInvoke() && isNamed(load.Type(), "sync", "Locker") {
		return common.Method.Name(), placeAt(load.X)
	}
	if fn := flow.Callee(call); fn != nil && flow.ReceiverType(fn) != nil && isNamed(flow.ReceiverType(fn), "sync", "Mutex") {
		return fn.Name(), placeAt(common.Args[0])
	}
	return "", nil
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
