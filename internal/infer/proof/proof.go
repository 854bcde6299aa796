// Package proof proves objects linearizable, and lock-free or wait-free, for any
// number of goroutines, calls and arguments. docs/proofs.md states the theorem.
//
// It runs each operation symbolically, with every read of a word giving an
// arbitrary value. Each path must end just as the operation does when it runs
// alone from the values that the path saw at one instant. That instant is the
// linearization point. All other memory must be private or never change, which
// takes a look at the rest of the package too.
//
// It fails closed: whatever it does not understand stops the proof.
package proof

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/source/program"
)

// A Subject is an object to prove.
type Subject struct {
	Type *types.Named // whose methods the operations are, or nil
	// Shared is the type of a parameter for which all the calls get one value, or nil.
	Shared types.Type
	Ops    []*ssa.Function
}

// A Result is a proof, or the reason why there is none.
type Result struct {
	// Stop is nil if the object is linearizable and free of data races. Only then is the rest set.
	Stop *Stop
	// Progress is the strongest class that is proved of all the operations, or "".
	Progress grade.Progress
	Methods  map[*ssa.Function]*Method
	// Assumptions are those that this object needs, beyond the theorem's own.
	Assumptions []string
}

// A Method is what is proved of one operation.
type Method struct {
	Progress grade.Progress // or ""
	Points   []Point        // in source order
}

// A Point is a step at which some calls take effect.
type Point struct {
	// Path holds the position of each call on the way from the operation's body, and last that of the step.
	Path []token.Pos
	// Kind is "lock", or an atomic operation: "cas", "load".
	Kind   string
	Writes bool
}

// A Stop is the step that stopped a proof.
type Stop struct {
	Op     *ssa.Function // nil if the step lies outside the operations
	Pos    token.Pos
	Reason string // a clause: "it starts a goroutine"
	Aims   []Aim
}

// An attempt is the work on one object.
type attempt struct {
	prog *program.Program
	*terms
	subject Subject
	outside *term // the local that stands for the caller's memory

	// words is the memory that the operations were last seen to write. Once it
	// is settled, a pass over the operations is a proof if it finds the same words.
	words   []*word
	queue   *queue
	settled bool
	survey

	work int
	stop *Stop
}

// A survey is what one pass over the operations has seen.
type survey struct {
	footprint
	methods map[*ssa.Function]*conduct
	visited map[*ssa.Function]bool
	links   map[*types.Var]*ssa.Function // the fields that a loop follows until nil

	guess     *queue
	unordered bool // a cursor of the queue may pass its hint
}

// conduct is what the paths of one operation do.
type conduct struct {
	points         []Point
	retries, locks bool
	unbounded      bool // a loop may go round with no other call taking effect
}

// maxPasses is above what it takes to find the words: each pass but the last must find more.
const maxPasses = 6

// Prove tries to prove an object.
func Prove(prog *program.Program, s Subject) (result *Result) {
	defer func() {
		if cause := recover(); cause != nil {
			result = &Result{Stop: &Stop{Reason: fmt.Sprint("internal error: ", cause)}}
		}
	}()
	a := &attempt{prog: prog, terms: newTerms(), subject: s}
	a.outside = a.intern(head{form: local})
	if len(s.Ops) == 0 {
		return &Result{Stop: &Stop{Reason: "it has no operations"}}
	}
	for pass := 0; a.stop == nil; pass++ {
		a.settled = pass > 0
		a.survey = survey{methods: map[*ssa.Function]*conduct{}, visited: map[*ssa.Function]bool{}, links: map[*types.Var]*ssa.Function{}}
		for _, op := range s.Ops {
			if a.methods[op] = new(conduct); !prog.HasBody(op) || len(op.FreeVars) > 0 {
				a.stopAt(op, []token.Pos{op.Pos()}, "it is not a function with a body of its own", nil)
			} else if a.stop == nil {
				(&run{attempt: a, op: op}).explore(path{})
			}
		}
		if !a.learn() && a.settled {
			break
		}
		if pass == maxPasses {
			a.stopAt(nil, []token.Pos{s.Ops[0].Pos()}, "its words were not all found", nil)
		}
	}
	if a.stop != nil {
		return &Result{Stop: a.stop}
	}
	return a.conclude()
}

// learn takes up what the last pass found, and reports whether that pass assumed anything else.
func (a *attempt) learn() bool {
	found := a.findWords()
	changed := !slices.EqualFunc(found, a.words, (*word).equal)
	a.words = found
	switch {
	case a.guess != nil && slices.ContainsFunc(a.accesses, func(x access) bool { return x.addr == a.guess.hint && x.use.changes() }):
		a.queue, changed = a.guess, true
	case a.unordered && a.queue.ordered:
		a.queue.ordered, changed = false, true
	}
	return changed
}

// conclude checks what the paths have taken for granted about memory, and grades the methods.
func (a *attempt) conclude() *Result {
	a.checkCallersMemory()
	a.checkExposure()
	if a.stop != nil {
		return &Result{Stop: a.stop}
	}
	rest := a.checkRestOfPackage()
	if a.stop != nil {
		return &Result{Stop: a.stop}
	}
	result := &Result{Progress: grade.WaitFree, Methods: map[*ssa.Function]*Method{}, Assumptions: rest.assumptions}
	if a.subject.Shared != nil {
		result.Assumptions = append(result.Assumptions, "the proof takes it that all other code uses the word that is passed in atomically")
	}
	// A call that never ends may hold the mutex, or keep writing.
	allEnd := !rest.relinks && !slices.ContainsFunc(a.subject.Ops, func(op *ssa.Function) bool { return a.methods[op].unbounded })
	for _, op := range a.subject.Ops {
		c, m := a.methods[op], &Method{}
		switch {
		case c.unbounded || rest.relinks:
		case c.locks:
			if allEnd && !rest.locks {
				m.Progress = grade.DeadlockFree
			}
		case !c.retries:
			m.Progress = grade.WaitFree
		case allEnd:
			m.Progress = grade.LockFree
		}
		m.Points = slices.SortedStableFunc(slices.Values(c.points), func(p, q Point) int { return slices.Compare(p.Path, q.Path) })
		result.Methods[op] = m
		if slices.Index(strongestFirst, m.Progress) > slices.Index(strongestFirst, result.Progress) {
			result.Progress = m.Progress
		}
	}
	return result
}

var strongestFirst = []grade.Progress{grade.WaitFree, grade.LockFree, grade.DeadlockFree, ""}

func (r *run) progress(op *ssa.Function) *conduct {
	if r.alone() {
		return &conduct{}
	}
	return r.methods[op]
}

func (r *run) notePoint(e event, panicked bool) {
	point := Point{Path: e.stack, Kind: e.kind, Writes: e.writes}
	if e.guarded && !(e.writes && e.visible) {
		point = Point{Path: e.section.stack, Kind: "lock"}
	}
	c := r.progress(r.op)
	if e.addr != nil && !panicked && !slices.ContainsFunc(c.points, func(q Point) bool { return q.Writes == point.Writes && slices.Equal(q.Path, point.Path) }) {
		c.points = append(c.points, point)
	}
}
