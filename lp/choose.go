package lp

import (
	"cmp"
	"go/ast"
	"go/types"
	"regexp"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// A method is a body with its writing steps ranked.
type method struct {
	body    *flow.Body
	writers []flow.Step // the likeliest point first
	results []*flow.Slice
	fills   map[*flow.Op]flow.Step
	all     *flow.Reach // from the entry
	after   map[flow.Step]*flow.Reach
	work    int
}

func newMethod(prog *program.Program, fn *ssa.Function) *method {
	if fn == nil || !prog.HasBody(cmp.Or(fn.Origin(), fn)) {
		return nil
	}
	m := &method{body: flow.IndexOf(prog).Expand(fn), after: map[flow.Step]*flow.Reach{}}
	for _, ret := range m.body.Root.Returns() {
		for _, result := range ret.Results {
			if !flow.HasInfo(result.Type(), types.IsBoolean) {
				m.results = append(m.results, m.body.Root.Value(result).Slice(flow.Memory))
			}
		}
	}
	m.findFills()
	scores := map[flow.Step]int{}
	for s := range m.body.Steps {
		if kindOf(s) != "" && !isLoad(s) && !initialises(s) {
			m.writers = append(m.writers, s)
			scores[s] = m.score(s)
		}
	}
	slices.SortStableFunc(m.writers, func(a, b flow.Step) int {
		return cmp.Or(scores[b]-scores[a], a.Order()-b.Order())
	})
	return m
}

// files returns the files that hold the method and its helpers.
func (m *method) files() []*ast.File {
	var files []*ast.File
	for _, f := range m.body.Frames {
		if file, _ := m.body.Program().Syntax(f.Fn.Pos()); file != nil && !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	return files
}

// initialises reports whether s stores into a node that the call has just made.
func initialises(s flow.Step) bool {
	op := s.Op()
	return op != nil && op.Kind == atomics.Store && op.Place.Private()
}

// bookkeeping matches the names of words that serve the algorithm and are not its state.
var bookkeeping = regexp.MustCompile(`(?i)free|pool|spare|cache|retr|stat(s|$)|hint`)

var (
	locking   = regexp.MustCompile(`^(R|Try|try)?[lL]ock$`)
	unlocking = regexp.MustCompile(`^R?[uU]nlock$`)
)

// within reports whether s is a call, or part of a call, of a function with a matching name.
func within(s flow.Step, name *regexp.Regexp) bool {
	return s.Frame != nil && (name.MatchString(s.Name()) || within(s.Frame.Caller(), name))
}

func locks(s flow.Step) bool { return within(s, locking) }

// score ranks a writing step. Of equals, the first in the source wins.
func (m *method) score(s flow.Step) int {
	// An atomic write under a lock is there for readers that take none, so it comes before the lock.
	switch op := s.Op(); {
	case within(s, unlocking):
		return -10
	case locks(s):
		return 3
	case op == nil:
		return 20
	}
	op, score := s.Op(), 0
	switch {
	case op.Kind == atomics.CAS && !s.Unused():
		score = 40
	case op.Kind != atomics.Store && !s.Unused():
		score = 30
	case op.Kind == atomics.CAS:
		return 0
	case op.Kind == atomics.Store:
		score = 5
	}
	// A free list supplies the node before the deciding CAS, or takes it back after.
	if m.yieldsResult(op) {
		score += 6
	} else if m.carriesArgument(op) {
		score += 4
	}
	if bookkeeping.MatchString(op.Word.Name) {
		score -= 3
	}
	return score
}

// yieldsResult reports whether the method returns something that op found in its word.
func (m *method) yieldsResult(op *flow.Op) bool {
	reads := []*flow.Op{op}
	if op.Kind == atomics.CAS {
		reads = op.Expected()
	}
	return slices.ContainsFunc(m.results, func(result *flow.Slice) bool { return result.HasAny(reads) })
}

// carriesArgument reports whether op writes an argument of the method, or a node that holds one.
func (m *method) carriesArgument(op *flow.Op) bool {
	written := op.New.Slice(flow.Memory)
	return written.HasArgument() || slices.ContainsFunc(written.Reads, func(read *flow.Op) bool {
		fill, ok := m.fills[read]
		return ok && fill.Dominates(op.Step)
	})
}

// findFills notes, for each read that supplies a node, the first write of an argument into that node.
func (m *method) findFills() {
	m.fills = map[*flow.Op]flow.Step{}
	for s := range m.body.Steps {
		w, ok := s.Stores()
		if !ok || !w.Value.Slice(flow.Arithmetic).HasArgument() {
			continue
		}
		for _, read := range w.Addr.Slice(flow.Memory).Reads {
			if _, ok := m.fills[read]; !ok {
				m.fills[read] = s
			}
		}
	}
}

// leadsTo reports whether a call that has made the write can go straight on to
// the exit. A write after which the loop goes round again only helps.
func (m *method) leadsTo(s, exit flow.Step) bool {
	if m.after[s] == nil {
		var walk flow.Walk
		if loops := s.Loops(); len(loops) > 0 && s.Op() != nil {
			header := loops[0].Header()
			walk.Stop = func(t flow.Step) bool { return t == header }
			// A loop such as `for !done` passes its header on the way out.
			if again := (flow.Walk{Within: loops[0]}).After(s, true); !again.Has(s) {
				walk.Stop = nil
			}
		}
		m.after[s] = walk.After(s, true)
		m.work += len(m.after[s].Steps)
	}
	return m.after[s].Has(exit)
}

// pointsOf covers the paths to one exit: each time with the likeliest write
// that an uncovered path can make, and the paths with no write by their reads.
func (m *method) pointsOf(exit flow.Step, asserted []flow.Step) []point {
	var points []point
	var chosen []flow.Step
	if m.all == nil {
		m.all = m.avoiding(nil)
	}
	open := m.all
	if wait, ok := m.finalWait(exit); ok && len(asserted) == 0 {
		points, chosen = append(points, wait), append(chosen, wait.step)
		open = m.avoiding(chosen)
	}
	for _, s := range slices.Concat(asserted, m.writers) {
		if m.work > maxWork {
			return nil
		}
		if isLoad(s) || slices.Contains(chosen, s) || !open.Has(exit) || !open.Has(s) || !m.leadsTo(s, exit) {
			continue
		}
		if len(chosen) > 0 && !slices.Contains(asserted, s) && m.accompanies(s, chosen) {
			continue
		}
		if locks(s) && !slices.Contains(asserted, s) && decidedUnder(s, readsBefore(exit, open, chosen)) {
			break
		}
		points = append(points, writing(s))
		chosen = append(chosen, s)
		open = m.avoiding(chosen)
	}
	if !open.Has(exit) {
		return points
	}
	return append(points, readingPoints(exit, open, chosen, asserted)...)
}

// accompanies reports whether a call can make both the write s and a chosen one.
func (m *method) accompanies(s flow.Step, chosen []flow.Step) bool {
	return slices.ContainsFunc(chosen, func(c flow.Step) bool {
		return !isLoad(c) && (m.after[s].Has(c) || m.after[c].Has(s))
	})
}

// avoiding walks the paths on which none of the steps takes effect.
func (m *method) avoiding(steps []flow.Step) *flow.Reach {
	reach := flow.Walk{
		Stop:     func(s flow.Step) bool { return !isCAS(s) && slices.Contains(steps, s) },
		Fails:    func(op *flow.Op) bool { return slices.Contains(steps, op.Step) },
		Complete: true,
	}.FromEntry(m.body)
	m.work += len(reach.Steps)
	return reach
}
