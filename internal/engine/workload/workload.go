// Package workload turns a plan into the calls that a search may make, and
// keeps those calls within the object's protocol.
package workload

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/infer/plan"
)

// maxVariants limits the argument lists tried for one operation.
const maxVariants = 8

// A Workload is the menu of calls on one object.
type Workload struct {
	Plan  *plan.Object
	Calls []Call
	// Blocking marks, by op, those known to wait. A holder never makes a
	// blocking acquisition, which could wait for itself.
	Blocking []bool

	hasSetup bool
}

// A Call is an operation with its seeds chosen.
type Call struct {
	*plan.Op
	Index      int // of the op in the plan
	Func, Spec *machine.Function
	// Fresh is how many of the seeds are payloads. They are numbered from 0.
	Fresh int
	// Deviation numbers the cut that does not simply succeed in this call, or is 0.
	Deviation int

	seeds            []uint64
	role, pair, once int // numbers from 1, or 0 for none
}

// New lists the calls of a plan. Lookup finds a function of its source.
func New(world *machine.World, p *plan.Object, lookup func(string) *model.Func) *Workload {
	w := &Workload{Plan: p, Blocking: make([]bool, len(p.Ops))}
	var roles, pairs, onces numbering
	class := 0
	for i := range p.Ops {
		op := &p.Ops[i]
		variants := seedLists(world, op, class)
		class += len(op.Params)
		if op.Outside && !world.HasEffects() {
			continue
		}
		call := Call{Op: op, Index: i, role: roles.of(op.Role, maxRoles), pair: pairs.of(op.Pair, maxPairs)}
		call.Func = world.Function(lookup(op.Func))
		if call.Spec = call.Func; p.Spec != "" && op.SpecFunc != "" {
			call.Spec = world.Function(lookup(op.SpecFunc))
		}
		w.hasSetup = w.hasSetup || op.Setup
		call.once = onces.of(op.Once, maxOnces)
		for _, call.seeds = range variants {
			call.Fresh = countPayloads(call.seeds)
			w.Calls = append(w.Calls, call)
		}
	}
	w.addDeviations(world)
	return w
}

// Fits reports whether a Tag can tell all the calls apart.
func (w *Workload) Fits() bool { return len(w.Calls) < 1<<callBits }

// numbering gives names small numbers. Names past the limit share the last
// one, which only restricts the calls further.
type numbering []string

func (n *numbering) of(name string, limit int) int {
	if name == "" {
		return 0
	}
	if !slices.Contains(*n, name) {
		*n = append(*n, name)
	}
	return min(slices.Index(*n, name)+1, limit)
}

// seedLists returns the seeds to try for op, whose first payload class is class.
func seedLists(world *machine.World, op *plan.Op, class int) [][]uint64 {
	lists, fresh := [][]uint64{nil}, uint8(0)
	for i, param := range op.Params {
		var values []uint64
		if param.Fresh && !world.Inspected(class+i) {
			values = []uint64{machine.Payload(class+i, fresh)}
			fresh++
		} else {
			for _, v := range param.Values {
				values = append(values, uint64(v))
			}
		}
		lists = extend(lists, values)
	}
	if len(lists) > maxVariants {
		lists = spread(lists)
	}
	if !op.Token {
		return lists
	}
	var slotted [][]uint64
	for slot := range uint64(plan.Slots) {
		for _, list := range lists {
			slotted = append(slotted, append([]uint64{slot}, list...))
		}
	}
	return slotted
}

func extend(lists [][]uint64, values []uint64) [][]uint64 {
	var longer [][]uint64
	for _, list := range lists {
		for _, v := range values {
			longer = append(longer, append(slices.Clone(list), v))
		}
	}
	return longer
}

// spread picks maxVariants lists, evenly from first to last.
func spread(lists [][]uint64) [][]uint64 {
	picked := make([][]uint64, maxVariants)
	for i := range picked {
		picked[i] = lists[i*(len(lists)-1)/(maxVariants-1)]
	}
	return picked
}

func countPayloads(seeds []uint64) int {
	n := 0
	for _, seed := range seeds {
		if machine.IsPayload(seed) {
			n++
		}
	}
	return n
}

// Start makes caller t of m begin fn with the call's seeds, its payloads fresh.
// It returns the seeds, appended to buf.
func (c *Call) Start(m *machine.Machine, t int, fn *machine.Function, buf []uint64) []uint64 {
	for _, seed := range c.seeds {
		if machine.IsPayload(seed) {
			seed = seed&^0xFF | uint64(uint8(m.Payloads))
			m.Payloads++
		}
		buf = append(buf, seed)
	}
	m.Call(t, fn, buf)
	m.Tie(t, c.Deviation)
	return buf
}

// Alike reports whether two calls differ at most in the slot of their token.
func (w *Workload) Alike(a, b int) bool {
	x, y := &w.Calls[a], &w.Calls[b]
	return a == b || x.Op == y.Op && x.Token && slices.Equal(x.seeds[1:], y.seeds[1:])
}
