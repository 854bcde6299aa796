package machine

import (
	"fmt"
	"slices"

	"github.com/casvet/casvet/internal/engine/model"
)

// native runs a Native. It reports false if the step must end first.
func (m *Machine) native(in *model.Instr, r []uint64) bool {
	arg := func(i int) uint64 { return r[in.Args[i]] }
	switch th := m.step.thread; model.Service(in.Imm) {
	case model.Draw:
		r[in.Dst] = m.nextDraw(th)
	case model.Pin:
		return m.pin(th, &r[in.Dst])
	case model.Unpin:
		m.unpin(th)
	case model.Initializing:
		r[in.Dst] = truth(m.phase == initializing)
	case model.Started:
		r[in.Dst] = truth(m.step.index >= m.Callers)
	case model.IsTally:
		r[in.Dst] = truth(m.isTally(arg(0), int64(arg(1))))
	case model.Sleep:
		m.Last.Slept = m.step.synced
	case model.Looping:
		r[in.Dst] = truth(slices.ContainsFunc(th.frames, func(f frame) bool { return f.code.looping[f.pc] }))
	case model.FormatBasic:
		text := fmt.Sprintf(m.wholeText(arg(0), arg(1)), m.basicValue(m.typeOf(arg(2)), arg(3)))
		r[in.Dst], r[in.Dst+1] = m.newText(text), uint64(len(text))
	case model.FieldOf:
		results := r[in.Dst:][:in.N]
		fields, i := m.typeOf(arg(0)).Fields, arg(1)
		if clear(results); i < uint64(len(fields)) {
			f := fields[i]
			copy(results, []uint64{uint64(f.Type.ID), uint64(f.Offset), m.world.literal(f.Name), uint64(len(f.Name))})
		}
	}
	return true
}

// basicValue returns the scalar or string in an interface as a value of the checker's own.
func (m *Machine) basicValue(t *model.Type, data uint64) any {
	switch k := t.Kind; {
	case k == model.String:
		header := m.unbox(data, t)
		return m.wholeText(header[0], header[1])
	case k == model.Bool:
		return k.Wrap(data) != 0
	case k == model.Float32:
		return float32(toFloat(k, m.number(data)))
	case k == model.Float64:
		return toFloat(k, m.number(data))
	case k.Signed():
		return int64(k.Wrap(m.number(data)))
	}
	return t.Kind.Wrap(m.number(data))
}

func (m *Machine) wholeText(p, length uint64) string {
	if length == 0 {
		return ""
	}
	o, text := m.locate(p, int64(length)), make([]byte, length)
	for i := range length {
		text[i] = byte(m.read(o, p+i, 1))
	}
	m.Last.Work += len(text)
	return string(text)
}

func (m *Machine) newText(text string) uint64 {
	if text == "" {
		return 0
	}
	p := m.allocate(nil, int64(len(text)))
	o := m.object(p)
	for i := range len(text) {
		m.write(o, p+uint64(i), 1, uint64(text[i]))
	}
	return p
}
