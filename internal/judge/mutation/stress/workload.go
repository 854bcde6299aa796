package stress

import (
	"math/rand"
	"slices"
)

// An Object is a harness, as casvet generates it for the original.
type Object struct {
	Name    string
	Builds  []func() State
	Ops     []Op
	Mutants int // numbered from 1
}

// A State is a built object.
type State interface{}

// An Op is a way to call a method, and the protocol that its callers keep.
type Op struct {
	Text   string
	Call   func(s State, seeds []int) (failed bool, results string)
	Params [][]int // the values of each seed; none if it is to be fresh

	Lane               string // calls in one lane come from one goroutine
	Once               string
	Alone, Setup       bool // never beside another call; also before all others
	MayFail, Unchecked bool

	Pair                    string
	Acquires, Releases, Use bool
	Token                   bool
}

type call struct {
	op    *Op
	seeds []int
}

// A workload is calls made one at a time, then some goroutines' calls, then calls one at a time again.
type workload struct {
	build         func() State
	before, after []call
	lanes         [][]call
	seed          int64
}

type generator struct {
	*rand.Rand
	ops   []Op
	fresh int
	once  map[string]bool
	lanes map[string]int
}

const sequential = -1

func (o *Object) workload(seed int64) *workload {
	g := &generator{Rand: rand.New(rand.NewSource(seed)), ops: o.Ops, once: map[string]bool{}, lanes: map[string]int{}}
	w := &workload{build: o.Builds[g.Intn(len(o.Builds))], seed: seed}
	w.before = append(g.calls(g.Intn(3), sequential, isSetup), g.calls(g.Intn(4), sequential, isOrdinary)...)
	for lane, lanes := 0, 2+g.Intn(2); lane < lanes; lane++ {
		w.lanes = append(w.lanes, g.calls(1+g.Intn(5-lanes), lane, func(op *Op) bool { return isOrdinary(op) && !op.Alone }))
	}
	w.after = append(g.calls(1, sequential, func(op *Op) bool { return op.Alone && isOrdinary(op) }), g.calls(3, sequential, isOrdinary)...)
	return w
}

// withoutReleases returns the workload with whatever is acquired kept, so that later calls wait or fail.
func (w *workload) withoutReleases() *workload {
	all := slices.Concat(w.before, slices.Concat(w.lanes...), w.after)
	return &workload{build: w.build, before: slices.DeleteFunc(all, func(c call) bool { return c.op.Releases })}
}

func isSetup(op *Op) bool    { return op.Setup }
func isOrdinary(op *Op) bool { return !op.Setup && !op.Releases && !op.Use }

// calls picks n calls for a lane. One that acquires is followed by the rest of its pair.
func (g *generator) calls(n, lane int, fits func(*Op) bool) (list []call) {
	for ; n > 0; n-- {
		op := g.pick(lane, fits)
		if op == nil {
			break
		}
		list = append(list, g.call(op, lane))
		if !op.Acquires {
			continue
		}
		if use := g.pick(lane, func(o *Op) bool { return o.Use && o.Pair == op.Pair && !o.Alone }); use != nil && g.Intn(2) == 0 {
			list = append(list, g.call(use, lane))
		}
		if release := g.pick(lane, func(o *Op) bool { return o.Releases && o.Pair == op.Pair }); release != nil {
			list = append(list, g.call(release, lane))
		}
	}
	return list
}

func (g *generator) pick(lane int, fits func(*Op) bool) *Op {
	for _, i := range g.Perm(len(g.ops)) {
		op := &g.ops[i]
		if owner, taken := g.lanes[op.Lane]; fits(op) && !g.once[op.Once] && (!taken || lane == sequential || owner == lane) {
			return op
		}
	}
	return nil
}

func (g *generator) call(op *Op, lane int) call {
	c := call{op: op}
	if op.Once != "" {
		g.once[op.Once] = true
	}
	if op.Lane != "" && lane != sequential {
		g.lanes[op.Lane] = lane
	}
	if op.Token {
		c.seeds = append(c.seeds, lane-sequential)
	}
	for _, values := range op.Params {
		if g.fresh++; len(values) == 0 {
			c.seeds = append(c.seeds, g.fresh)
		} else {
			c.seeds = append(c.seeds, values[g.Intn(len(values))])
		}
	}
	return c
}
