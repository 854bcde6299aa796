package start

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/engine/workload"
	"github.com/casvet/casvet/internal/infer/plan"
)

// firstItem stands for a prefix's first payload. Those of a run count from 1.
const firstItem = 101

// A call is one of the workload's, with numbers for its payloads.
type call struct {
	*workload.Call
	seeds, steps []int64
	draws        []uint8
	key          int // the index among the seeds of its first key, or -1
	buffer       []uint64
}

// isKey reports whether a parameter takes any number: the harness then tries the first few.
func isKey(p plan.Param) bool {
	for i, v := range p.Values {
		if v != int64(i+1) {
			return false
		}
	}
	return len(p.Values) > 1
}

func newCall(c *workload.Call) call {
	made := call{Call: c, key: -1}
	seeds := c.Seeds()
	for i, seed := range seeds {
		param := i - (len(seeds) - len(c.Params))
		switch {
		case machine.IsPayload(seed):
			seed = firstItem
		case made.key < 0 && c.Hold == plan.NoHold && param >= 0 && isKey(c.Params[param]):
			made.key = i
		}
		made.seeds = append(made.seeds, int64(seed))
	}
	made.steps = make([]int64, len(seeds))
	return made
}

// counting returns the call with new items in each round and, if keys is set, new keys.
func (c call) counting(keys bool) call {
	c.steps, c.buffer = make([]int64, len(c.seeds)), nil
	for i, seed := range c.Seeds() {
		if machine.IsPayload(seed) || keys && i == c.key {
			c.steps[i] = 1
		}
	}
	return c
}

// withKey returns the call with one key in every round.
func (c call) withKey(key int64) call {
	c.seeds, c.steps, c.buffer = slices.Clone(c.seeds), make([]int64, len(c.seeds)), nil
	c.seeds[c.key] = key
	return c
}

// args returns the call's arguments in a round, from 0. They last until it is asked again.
func (c *call) args(round int64) []uint64 {
	c.buffer = c.buffer[:0]
	for i, seed := range c.seeds {
		c.buffer = append(c.buffer, uint64(seed+round*c.steps[i]))
	}
	return c.buffer
}

// text shows the call over some rounds: "Put(1…12, 101…112)".
func (c *call) text(rounds int64) string {
	text, skipped := c.Text, len(c.seeds)-len(c.Params)
	for i := len(c.Params) - 1; i >= 0; i-- {
		first, step := c.seeds[skipped+i], c.steps[skipped+i]
		shown := strconv.FormatInt(first, 10)
		if step != 0 && rounds > 1 {
			shown += "…" + strconv.FormatInt(first+(rounds-1)*step, 10)
		}
		text = strings.ReplaceAll(text, "$"+strconv.Itoa(i), shown)
	}
	return text
}

// A pattern is the calls of one round.
type pattern struct{ calls []call }

func (p *pattern) has(op int) bool {
	return p != nil && slices.ContainsFunc(p.calls, func(c call) bool { return c.Index == op })
}

// countsKeys reports whether round n, from 1, uses the key n.
func (p *pattern) countsKeys() bool {
	c := &p.calls[0]
	return c.key >= 0 && c.steps[c.key] != 0
}

func (p *pattern) prefix(rounds int64) *trace.Prefix {
	prefix := &trace.Prefix{Rounds: rounds}
	var texts []string
	for _, c := range p.calls {
		prefix.Round = append(prefix.Round, trace.Repeat{Op: c.Index, Seeds: c.seeds, Steps: c.steps, Draws: c.draws})
		texts = append(texts, c.text(rounds))
	}
	switch first := p.calls[0]; {
	case first.Tick:
		prefix.Text = fmt.Sprintf("%d hours", rounds)
	case first.draws != nil:
		prefix.Text = fmt.Sprintf("%s whose first %d random numbers are alike", texts[0], len(first.draws))
	case len(texts) > 1:
		prefix.Text = fmt.Sprintf("%d rounds of %s", rounds, strings.Join(texts, " and "))
	case rounds == 1:
		prefix.Text = texts[0]
	default:
		prefix.Text = fmt.Sprintf("%d calls of %s", rounds, texts[0])
	}
	return prefix
}

// mayRepeat reports whether the protocol lets one goroutine make a call over and over, holding nothing.
func mayRepeat(c *workload.Call) bool {
	return !c.Setup && !c.Ends && c.Once == "" && (!c.Hidden || c.Tick) && !c.ReadOnly
}

// patterns lists what to repeat: each call alone, and then each op's first call followed by another's.
func (s *studio) patterns() []*pattern {
	var singles, pairs []*pattern
	var firsts []call
	for _, c := range s.menu {
		if !mayRepeat(c.Call) {
			continue
		}
		first := !slices.ContainsFunc(firsts, func(other call) bool { return other.Index == c.Index })
		if first {
			firsts = append(firsts, c)
		}
		if c.Hold == plan.NoHold || c.Hold == plan.Acquires {
			if first && c.key >= 0 {
				singles = append(singles, &pattern{[]call{c.counting(true)}})
			}
			singles = append(singles, &pattern{[]call{c.counting(false)}})
		}
	}
	for _, a := range firsts {
		for _, b := range firsts {
			paired := a.Hold == plan.Acquires && b.Hold == plan.Releases && a.Pair == b.Pair
			if paired || a.Hold == plan.NoHold && b.Hold == plan.NoHold && a.Index != b.Index && !a.Tick && !b.Tick {
				pairs = append(pairs, &pattern{[]call{a, b}})
			}
		}
	}
	return append(singles, pairs...)
}

// withKeys returns a plan in which the first key of each op has other values.
func withKeys(p *plan.Object, keys []int64) *plan.Object {
	if keys == nil {
		return p
	}
	changed := *p
	changed.Ops = slices.Clone(p.Ops)
	for i := range changed.Ops {
		op := &changed.Ops[i]
		if key := slices.IndexFunc(op.Params, isKey); key >= 0 && op.Hold == plan.NoHold {
			op.Params = slices.Clone(op.Params)
			op.Params[key].Values = keys
		}
	}
	return &changed
}
