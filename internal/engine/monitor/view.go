package monitor

import "encoding/binary"

// A View is one worker's access to a Monitor. It remembers transitions, so that
// following one again takes no lock and allocates nothing.
type View struct {
	*Monitor
	byID    []*State
	plain   map[uint64]*Transition
	returns map[string]*Transition
	key     []byte
}

// View returns a new View.
func (m *Monitor) View() *View {
	return &View{Monitor: m, plain: map[uint64]*Transition{}, returns: map[string]*Transition{}}
}

// State returns the state with an ID.
func (v *View) State(id uint32) *State {
	if int(id) >= len(v.byID) {
		v.mu.Lock()
		v.byID = v.states
		v.mu.Unlock()
	}
	return v.byID[id]
}

// Follow returns the transition for an event other than a Return. It may panic
// with a spec.Interrupt.
func (v *View) Follow(s *State, e Event) *Transition {
	key := uint64(s.ID)<<38 | uint64(e.Kind)<<35 | uint64(e.Caller)<<32 | uint64(e.Value)
	tr := v.plain[key]
	if tr == nil {
		tr = v.follow(s, e, "", "")
		v.plain[key] = tr
	}
	return tr
}

// Return is Follow for a Return with the given result and its symbols.
func (v *View) Return(s *State, e Event, result, symbols []byte) *Transition {
	if e.Leeway&AnyResult != 0 {
		result, symbols = nil, nil
	}
	key := binary.LittleEndian.AppendUint32(v.key[:0], s.ID)
	key = append(key, e.Caller, byte(e.Leeway), byte(e.Value), byte(len(symbols)))
	v.key = append(append(key, symbols...), result...)
	tr := v.returns[string(v.key)]
	if tr == nil {
		tr = v.follow(s, e, string(result), string(symbols))
		v.returns[string(v.key)] = tr
	}
	return tr
}
