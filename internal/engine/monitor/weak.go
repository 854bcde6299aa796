package monitor

import (
	"cmp"
	"slices"

	"github.com/casvet/casvet/internal/infer/grade"
)

// The weaker conditions may order a call before one that returned earlier, so
// they keep the finished calls and look for an order whenever none is pending.
// Sequential consistency keeps each caller's order and never forgets a call.
// Quiescent consistency allows any order, and starts afresh at each rest.

type finishedCall struct {
	caller int // 0 if the condition ignores callers
	invocation
	observation
}

func (m *Monitor) postpone(s *State, t int, observed observation) *Transition {
	call := finishedCall{invocation: s.pending[t], observation: observed}
	if m.Condition == grade.Sequential {
		call.caller = t
	}
	next := s.without(t)
	next.finished = append(slices.Clone(s.finished), call)
	m.sortFinished(next.finished)
	if slices.ContainsFunc(next.pending, func(call invocation) bool { return call.call >= 0 }) {
		return m.intern(next)
	}
	ends, obstacle := m.orders(next)
	switch {
	case len(ends) == 0 && obstacle != nil:
		return obstacle
	case len(ends) > 0 && m.Condition == grade.Sequential:
		return m.intern(next)
	}
	next.finished = nil
	return m.settle(next, ends)
}

// sortFinished forgets the order in which calls returned, as far as the condition does.
func (m *Monitor) sortFinished(calls []finishedCall) {
	slices.SortStableFunc(calls, func(a, b finishedCall) int {
		if m.Condition == grade.Sequential {
			return cmp.Compare(a.caller, b.caller)
		}
		return cmp.Or(cmp.Compare(a.call, b.call), cmp.Compare(a.result.Hash, b.result.Hash))
	})
}

// orders returns the states in which the allowed orders of the finished calls
// end, and what kept it from following some order, if anything did.
func (m *Monitor) orders(s *State) (ends []explanation, obstacle *Transition) {
	var survey survey
	all := uint32(1)<<len(s.finished) - 1
	reached := map[uint32]*set{0: m.newSet(s.explanations)}
	for queue := []uint32{0}; len(queue) > 0; queue = queue[1:] {
		done := queue[0]
		for i, call := range s.finished {
			follows := m.Condition == grade.Sequential && i > 0 && s.finished[i-1].caller == call.caller
			if done>>i&1 != 0 || follows && done>>(i-1)&1 == 0 {
				continue
			}
			arrive := func(x explanation) {
				if reached[done|1<<i] == nil {
					reached[done|1<<i], queue = m.newSet(nil), append(queue, done|1<<i)
				}
				reached[done|1<<i].add(x)
			}
			for _, x := range reached[done].list {
				if call.leeway&(NoEffect|Refused) != 0 {
					arrive(x)
				}
				survey.note(call.call, m.step(x, call.invocation, func(next explanation, e effect) {
					if call.matches(e) {
						arrive(next)
					}
				}))
			}
		}
	}
	if reached[all] != nil {
		ends = reached[all].list
	}
	if obstacle = survey.obstacle(); obstacle == nil && len(ends) == 0 && survey.beyond != nil {
		obstacle = m.onlyUnknown(survey.beyond)
	}
	return ends, obstacle
}

// Remembers reports whether the state tells the idle caller t from a new one.
func (s *State) Remembers(t int) bool {
	return s.Keys[t] != 0
}
