package machine

import "github.com/casvet/casvet/internal/engine/model"

// atomic runs an atomic operation. It reports false if the step must end first.
func (m *Machine) atomic(in *model.Instr, r []uint64) bool {
	p, t := r[in.A]+uint64(in.Imm), in.Type
	o := m.locate(p, t.Size)
	mode := atomicWrite
	if in.Op == model.AtomicLoad || in.Op == model.CAS && t.Kind == model.Interface && m.onlyCompares(in, o, p, r) {
		mode = atomicRead
	}
	if m.world.Client != nil && m.mustPause(in, r) || !m.enter(o, p, t.Size, mode) {
		return false
	}
	var old, next, expected [2]uint64
	m.load(old[:], o, p, t)
	words, won := t.Words(), true
	switch in.Op {
	case model.AtomicStore, model.AtomicSwap:
		copy(next[:words], r[in.B:])
	case model.AtomicAdd:
		next[0] = m.arithmetic(model.Add, t.Kind, old[0], r[in.B])
	case model.AtomicAnd:
		next[0] = m.arithmetic(model.And, t.Kind, old[0], r[in.B])
	case model.AtomicOr:
		next[0] = m.arithmetic(model.Or, t.Kind, old[0], r[in.B])
	case model.CAS:
		copy(expected[:words], r[in.B:])
		copy(next[:words], r[in.C:])
	}
	if t.Kind == model.Interface && in.Op != model.AtomicLoad {
		checkValue(next[0], old[0], expected[0])
	}
	if in.Op == model.CAS {
		won = m.matches(t, old, expected) && !(m.FailCAS && m.step.seen)
		m.noteSwap(won)
	}
	if won && mode == atomicWrite {
		if m.world.Client != nil {
			m.observe(p, t, []uint64{next[0], next[1]})
		}
		m.store(o, p, t.Size, next[:])
	}
	switch in.Op {
	case model.AtomicStore:
	case model.AtomicAdd:
		r[in.Dst] = next[0]
	case model.CAS:
		r[in.Dst] = truth(won)
	default:
		copy(r[in.Dst:], old[:words])
	}
	m.passPoints(won)
	if m.Watcher != nil {
		m.watch(Action{
			Op: in.Op, Address: p, Type: t, Private: !m.step.seen, Won: won,
			Old: []uint64{old[0], old[1]}, New: []uint64{next[0], next[1]}, Expected: []uint64{expected[0], expected[1]},
		})
	}
	return true
}

// onlyCompares reports whether the CompareAndSwap of an atomic.Value finds another
// value there. It then returns before any instruction that writes.
func (m *Machine) onlyCompares(in *model.Instr, o *object, p uint64, r []uint64) bool {
	if m.step.synced && !m.step.solo && m.visible(o, p, in.Type.Size, atomicRead) {
		return false // it belongs to the next step
	}
	var old [2]uint64
	m.load(old[:], o, p, in.Type)
	return !m.matches(in.Type, old, [2]uint64(r[in.B:]))
}

func (m *Machine) matches(t *model.Type, old, expected [2]uint64) bool {
	if t.Kind != model.Interface {
		return m.same(old[0], expected[0])
	}
	pair := m.borrow(4)
	pair[0], pair[1], pair[2], pair[3] = old[0], old[1], expected[0], expected[1]
	return m.orderInterfaces(pair, pair[2:]) == 0
}

// checkValue enforces the rules of atomic.Value, given the types of the values involved.
func checkValue(next, old, expected uint64) {
	if next == 0 || old != 0 && old != next || expected != 0 && expected != next {
		panic(model.InconsistentValue)
	}
}

// await runs an Await. It reports false if the step must end first, or the goroutine wait.
func (m *Machine) await(in *model.Instr, r []uint64) bool {
	p, delta := r[in.A], r[in.C]
	o := m.locate(p, 4)
	word := m.read(o, p, 4)
	if (word&r[in.B] != 0) != (in.N == 1) {
		if !m.step.synced {
			m.touch(p, 4, atomicRead)
			m.watch(Action{Op: model.Await, Address: p})
		}
		return false
	}
	mode := atomicRead
	if delta != 0 {
		mode = atomicWrite
	}
	if !m.enter(o, p, 4, mode) {
		return false
	}
	before := m.word(o, p)
	m.write(o, p, 4, word+delta)
	if m.step.seen && ((word+delta)&r[in.B] != 0) != (in.N == 1) {
		m.touchLock(p, before)
	}
	m.passPoints(true)
	m.watch(Action{Op: model.Await, Address: p, Private: !m.step.seen, Won: true})
	return true
}

func (m *Machine) beginSection(r []uint64, in *model.Instr) bool {
	if !m.synchronize() {
		return false
	}
	if m.step.sections == 0 {
		m.passPoints(true)
		action := Action{Op: model.Enter}
		if in.A != model.None {
			action.Address = r[in.A]
		}
		m.watch(action)
	}
	m.step.sections++
	return true
}

// passPoints notes which of m.Points the running instruction is.
func (m *Machine) passPoints(won bool) {
	for i := range m.Points {
		if point := &m.Points[i]; (won || !point.OnlyWon) && m.step.thread.isAt(point) {
			m.Last.Passed |= 1 << i
		}
	}
}

// isAt reports whether the frames in user code follow the point's path. The
// rest of the path may lie in code that a model replaced.
func (t *Thread) isAt(point *Point) bool {
	depth := 0
	for i := range t.frames {
		if f := &t.frames[i]; f.code.user {
			if depth == len(point.Path) || f.site().Pos != point.Path[depth] {
				return false
			}
			depth++
		}
	}
	return depth > 0
}
