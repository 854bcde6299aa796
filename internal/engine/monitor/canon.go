package monitor

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/infer/grade"
)

type scratch struct{ key []byte }

// A set is a list of explanations without repeats.
type set struct {
	list    []explanation
	index   map[string]bool // built once the list is long
	scratch *scratch
}

const shortSet = 12

func (m *Monitor) newSet(distinct []explanation) *set {
	return &set{list: slices.Clip(distinct), scratch: &m.scratch}
}

func (s *set) add(x explanation) {
	if len(s.list) < shortSet {
		if !slices.ContainsFunc(s.list, x.equal) {
			s.list = append(s.list, x)
		}
		return
	}
	if s.index == nil {
		s.index = map[string]bool{}
		for _, y := range s.list {
			s.index[string(y.appendKey(s.scratch.key[:0]))] = true
		}
	}
	s.scratch.key = x.appendKey(s.scratch.key[:0])
	if !s.index[string(s.scratch.key)] {
		s.index[string(s.scratch.key)] = true
		s.list = append(s.list, x)
	}
}

func (x explanation) equal(y explanation) bool {
	return x.state == y.state && x.symbols == y.symbols && slices.Equal(x.early, y.early)
}

// appendKey needs no lengths, since a state or a result fixes how many symbols it has.
func (x explanation) appendKey(key []byte) []byte {
	key = append(binary.AppendUvarint(key, uint64(x.state.ID)), x.symbols...)
	for _, e := range x.early {
		key = e.appendKey(key)
	}
	return key
}

func (e effect) appendKey(key []byte) []byte {
	if e.result == nil {
		return append(key, 0)
	}
	return append(append(binary.AppendUvarint(key, uint64(e.result.ID)), e.points), e.symbols...)
}

func (e effect) hash() uint64 {
	if e.result == nil {
		return 0
	}
	return e.result.Hash + uint64(e.points)
}

// compareExplanations goes by content, so that work is done in the same order in every run.
func compareExplanations(x, y explanation) int {
	if order := cmp.Or(cmp.Compare(x.state.Hash, y.state.Hash), cmp.Compare(x.symbols, y.symbols)); order != 0 {
		return order
	}
	return slices.CompareFunc(x.early, y.early, func(a, b effect) int {
		return cmp.Or(cmp.Compare(a.hash(), b.hash()), cmp.Compare(a.symbols, b.symbols))
	})
}

func mix(h, v uint64) uint64 {
	h = (h ^ v) * 0x9E3779B97F4A7C15
	return h ^ h>>32
}

// symbolOrder lists the symbols in use: those of calls in order, then the rest
// by where the explanations hold them. It depends on no ID, because IDs depend
// on which worker came first.
func (s *State) symbolOrder() []uint8 {
	var order []uint8
	var placed [NoSymbol + 1]bool
	placed[NoSymbol] = true
	place := func(symbols string) {
		for _, symbol := range []byte(symbols) {
			if !placed[symbol] {
				placed[symbol], order = true, append(order, symbol)
			}
		}
	}
	for _, call := range s.pending {
		place(call.symbols)
	}
	for _, call := range s.finished {
		place(call.invocation.symbols)
		place(call.effect.symbols)
	}
	if len(order) == s.Symbols {
		return order
	}
	ofCalls, signature := len(order), make([]uint64, s.Symbols)
	for _, x := range s.explanations {
		h := x.state.Hash
		sign := func(symbols string) {
			place(symbols)
			for _, symbol := range []byte(symbols) {
				h = mix(h, 1)
				signature[symbol] += h
			}
		}
		sign(x.symbols)
		for _, e := range x.early {
			h = mix(h, e.hash())
			sign(e.symbols)
		}
	}
	slices.SortFunc(order[ofCalls:], func(a, b uint8) int {
		return cmp.Or(cmp.Compare(signature[a], signature[b]), cmp.Compare(a, b))
	})
	return order
}

// renamed returns a copy of s whose symbols are numbered by their place in order.
func (s *State) renamed(order []uint8) *State {
	next := &State{
		Symbols: len(order), pending: s.pending, finished: s.finished,
		explanations: slices.Clone(s.explanations),
	}
	var number [NoSymbol + 1]byte
	same := true
	for i, symbol := range order {
		number[symbol], same = byte(i), same && int(symbol) == i
	}
	if same {
		return next
	}
	number[NoSymbol] = NoSymbol
	rename := func(symbols *string) {
		renamed := []byte(*symbols)
		for i, symbol := range renamed {
			renamed[i] = number[symbol]
		}
		*symbols = string(renamed)
	}
	next.pending, next.finished = slices.Clone(s.pending), slices.Clone(s.finished)
	for t := range next.pending {
		rename(&next.pending[t].symbols)
	}
	for i := range next.finished {
		rename(&next.finished[i].invocation.symbols)
		rename(&next.finished[i].effect.symbols)
	}
	for i := range next.explanations {
		x := &next.explanations[i]
		rename(&x.symbols)
		if slices.ContainsFunc(x.early, func(e effect) bool { return e.symbols != "" }) {
			x.early = slices.Clone(x.early)
			for t := range x.early {
				rename(&x.early[t].symbols)
			}
		}
	}
	return next
}

// intern returns the transition to the one State that equals s up to renaming.
func (m *Monitor) intern(s *State) *Transition {
	order := s.symbolOrder()
	s = s.renamed(order)
	slices.SortFunc(s.explanations, compareExplanations)
	key := m.scratch.key[:0]
	for _, call := range s.pending {
		key = call.appendKey(key)
	}
	key = append(key, byte(len(s.finished)))
	for _, call := range s.finished {
		key = call.effect.appendKey(call.invocation.appendKey(append(key, byte(call.caller), byte(call.leeway))))
	}
	for _, x := range s.explanations {
		key = x.appendKey(key)
	}
	m.scratch.key = key
	if known := m.byKey[string(key)]; known != nil {
		return &Transition{To: known, From: order}
	}
	s.ID, s.Keys, s.unsettled = uint32(len(m.states)), m.callerKeys(s), s.isUnsettled()
	if m.Condition == grade.Linearizable {
		s.summary = s.summarize()
	}
	m.states, m.byKey[string(key)] = append(m.states, s), s
	return &Transition{To: s, From: order}
}

func (call invocation) appendKey(key []byte) []byte {
	return append(binary.AppendUvarint(key, uint64(call.call+1)), call.symbols...)
}

func (m *Monitor) callerKeys(s *State) []uint64 {
	keys := make([]uint64, m.Callers)
	for _, x := range s.explanations {
		for t, e := range x.early {
			if e.result != nil {
				keys[t] += mix(x.state.Hash, e.hash())
			}
		}
	}
	if m.Condition == grade.Sequential {
		for _, call := range s.finished {
			keys[call.caller] = mix(keys[call.caller], call.hash()+uint64(call.call)) | 1
		}
	}
	return keys
}

// permuted returns s with its callers moved.
func (s *State) permuted(perm machine.Permutation, callersMatter bool) *State {
	next := &State{Symbols: s.Symbols, pending: permute(s.pending, perm), finished: s.finished}
	for _, x := range s.explanations {
		x.early = permute(x.early, perm)
		next.explanations = append(next.explanations, x)
	}
	if callersMatter {
		next.finished = slices.Clone(s.finished)
		for i := range next.finished {
			next.finished[i].caller = perm.New(s.finished[i].caller)
		}
		slices.SortStableFunc(next.finished, func(a, b finishedCall) int { return cmp.Compare(a.caller, b.caller) })
	}
	return next
}

func permute[T any](byCaller []T, perm machine.Permutation) []T {
	moved := make([]T, len(byCaller))
	for t := range moved {
		moved[t] = byCaller[perm.Old(t)]
	}
	return moved
}
