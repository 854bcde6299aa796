package harness

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/directive"
)

var (
	failsFreely = newPattern(`spurious|\b(may|can|might) (also |sometimes )?(fail|give up|choose to ignore)|gives? up($|[,;:)]| (if|when|after|on|and|or|rather|instead|at|immediately|under|without|as|once|with|early|in|should|quickly)\b)|best.effort|(single|one) attempt|does not retry|without retrying|` +
		`\b(skip\w*|nothing|false|no-?op|immediately|at once)\b[^;]*\banother\b[^;]*\b(running|in progress|under ?way|in flight)|` +
		`\banother\b[^;]*\b(running|in progress|under ?way|in flight)\b[^;]*\b(skip\w*|nothing|false|no-?op|immediately|at once)|` +
		`(fail|false|nil|error|err\w+)[^;]*\b(contention|contended|los(es?|t|ing) (a|the) race|interfere)|\b(contention|contended|los(es?|t) (a|the) race)\b[^;]*(fail|false|nil|error)`)
	tryName      = newPattern(`^(try|maybe)\b|\bweak\b`)
	noGuarantee  = newPattern(`(not|no) guarantee[^;]*\b(order|succeed|deliver|retain|kept|recorded)`)
	gathererName = newPattern(`\b(batcher|barrier|coalesc\w+|exchanger|rendezvous|single ?flight)\b`)
	joinName     = newPattern(`^(wait|await|join|exchange|arrive|do)$`)
	lossyPackage = newPattern(`^(lossy|bloom(filter)?|\w*sketch|hyperloglog|hll)$`)
	lossyName    = newPattern(`\b(sampler|sampling|lossy|approx|approximate|sloppy|sketch|bloom|hyper log log|overwriting)\b`)
	lossyDoc     = newPattern(`\blossy\b|concurrent[^;]*\bboth (\w+ )?(may|might|can) (return|succeed|report)|approximat|best.effort|soft (limit|cap|bound)|probabilistic|\bbloom filter|count.min|\bis (only |just )?an? (hint|heuristic)|\bsuggests\b|\badvisory\b|\broughly\b|\bto about\b|\bis an? (\w+ )?sampler|` +
		`(overwrit\w+|(writes?|wrote|written) over) (the )?(old|unread|earlie|data|entries)|\b(oldest|unread|old) [\w ]*overwritten|` +
		`\b(may|can|might) (\w+ly |sometimes )?(be )?(drop|dropped|lose|lost|overshoot|exceed|exceeded|overcount|undercount|over-|under-)`)
)

// findFailures marks the methods that may fail with no effect.
func (p *planner) findFailures() {
	for _, m := range p.methods {
		why := ""
		switch {
		case p.directive(m, directive.MayFail) != nil:
			why = "its directive"
		case tryName.in(m.words):
			why = "its name"
		case m.doc.affirms(failsFreely) || p.doc.about(m.name).affirms(failsFreely):
			why = "its doc comment"
		case m.runsTask() && len(m.results) > 0:
			why = "the task that it runs between its own steps"
		case m.does(atomics.CAS) && p.reportsContention(m):
			why = "the name of the result that it then gives"
		case p.triesAndLeaves(m):
			why, m.failsSilently = "the Try call that it opens with", true
		case p.skipsIfBusy(m):
			why, m.failsSilently = "the way it leaves while another call is at work", true
		case slices.ContainsFunc(m.accesses, func(a object.Access) bool { return a.Undone }):
			why = "the way it counts itself in first, and backs out of a limit"
		case p.yieldsAndFails(m):
			why = "the way it yields before it reports a lost CAS"
		case m.does(atomics.CAS) && p.obj.RetriedByCallers(m.fn):
			why = "the retry loop at each of its calls"
		}
		m.op.MayFail = why != ""
		if m.op.MayFail = m.op.MayFail && p.showsFailure(m); m.op.MayFail {
			p.assume("%s may fail with no effect, going by %s", m.name, why)
		}
	}
}

// showsFailure reports whether a failure of m can be told from a success, or has no result to differ in.
func (p *planner) showsFailure(m *method) bool {
	index, _ := p.failure(m)
	return index >= 0 || (len(m.results) == 0 || m.failsSilently) && m.pair == nil
}

// runsTask reports whether m calls a task that it is given. While the task runs, another
// caller may be turned away, as none is when calls run one at a time.
func (m *method) runsTask() bool {
	for i, param := range m.params {
		sig, ok := param.Type().Underlying().(*types.Signature)
		if ok && onlyActs(sig) && m.changes() && slices.ContainsFunc(*m.parameter(i).Referrers(), func(ref ssa.Instruction) bool {
			call, ok := ref.(*ssa.Call)
			return ok && call.Call.Value == m.parameter(i)
		}) {
			return true
		}
	}
	return false
}

var contentionName = newPattern(`^(err |status |result )?(failed|contended|contention|busy|retry|try again|again|conflict|aborted)$`)

// contentionResult returns the result of m whose enumeration has a name for a lost race, and that constant.
func (p *planner) contentionResult(m *method) (int, *types.Const) {
	for i, result := range m.results {
		for _, c := range p.constants(result.Type()) {
			if m.changes() && contentionName.in(wordsOf(c.Name())) {
				return i, c
			}
		}
	}
	return -1, nil
}

// reportsContention reports whether m returns a constant or an error that is named for a lost race.
func (p *planner) reportsContention(m *method) bool {
	_, lost := p.contentionResult(m)
	for instr := range object.Instructions(m.fn) {
		switch instr := instr.(type) {
		case *ssa.Return:
			if lost != nil && slices.ContainsFunc(instr.Results, func(v ssa.Value) bool {
				c, ok := v.(*ssa.Const)
				return ok && types.Identical(c.Type(), lost.Type()) && compareConstants(c.Value, lost.Val()) == 0
			}) {
				return true
			}
		case *ssa.UnOp:
			if v, ok := instr.X.(*ssa.Global); ok && isError(instr.Type()) && contentionName.in(wordsOf(v.Name())) {
				return true
			}
		}
	}
	return false
}

// yieldsAndFails reports whether m answers a lost CAS by yielding the processor and
// returning. That backs off on behalf of a caller who is expected to try again.
func (p *planner) yieldsAndFails(m *method) bool {
	return slices.ContainsFunc(m.fn.Blocks, func(block *ssa.BasicBlock) bool {
		_, lost := p.lostCAS(block)
		return slices.ContainsFunc(lost, isYield)
	})
}

func isYield(instr ssa.Instruction) bool {
	call, ok := instr.(*ssa.Call)
	return ok && object.Callee(call) != nil && object.Callee(call).String() == "runtime.Gosched"
}

// findLeniency decides whether a history that is not linearizable is only a note.
func (p *planner) findLeniency() {
	ownDoc := prose{sentences: slices.DeleteFunc(slices.Clone(p.doc.sentences), func(sentence string) bool {
		return p.some(func(m *method) bool { return m.op.AtRest && mentions(sentence, m.name) })
	})}
	p.out.Incidental = p.isIncidental()
	switch {
	case p.out.Spec != "" || p.out.Consistency != "":
	case lossyName.in(wordsOf(p.obj.Name)) || lossyPackage.in(p.src.pkg.Name()) || ownDoc.affirms(lossyDoc) || p.constructorDoc().affirms(lossyDoc) || p.packageDoc().affirms(lossyDoc) ||
		p.some(func(m *method) bool {
			return len(m.written()) > 0 && !m.op.AtRest && !m.op.MayFail && (m.doc.affirms(lossyDoc) || m.doc.has(noGuarantee))
		}):
		p.out.Lenient = "it is lossy or approximate by its own description"
	case p.obj.Declared:
	case p.servesLossyOwner():
		p.out.Lenient = "it serves only an object that is lossy or approximate by its own description"
	case gathererName.in(wordsOf(p.obj.Name)) && p.some(func(m *method) bool { return joinName.in(m.words) && len(m.results) > 0 }):
		p.out.Lenient = "calls that overlap are meant to share a result"
	case p.some(takesAnyItem):
		p.out.Lenient = "it hands out its items in no particular order"
	case p.coalesces():
		p.out.Lenient = "requests that overlap are meant to share one run"
	case p.isController():
		p.out.Lenient = "it steers by time stamps and several separate words, which are not meant to change as one"
	case !p.obj.HasCAS && !p.obj.Spins:
		p.out.Lenient = "it has no CAS, and is checked only because it loads and then writes an atomic"
	case p.obj.Borrowed:
		p.out.Lenient = "it has no CAS of its own, and only combines objects of other packages"
	}
}

func (p *planner) servesLossyOwner() bool {
	owners := p.obj.Owners()
	return !token.IsExported(p.obj.Name) && len(owners) > 0 && all(slices.Values(owners), func(owner *object.Object) bool {
		return lossyName.in(wordsOf(owner.Name)) || proseOf(p.pkg.DocOf(owner.Pos)).affirms(lossyDoc)
	})
}

// takesAnyItem reports whether m takes out one item, and says that it may be any.
func takesAnyItem(m *method) bool {
	return sideOf(m) == consumer && m.pair == nil && m.changes() && len(m.results) > 0 && !isSlice(m.results[0].Type()) && m.doc.has(anyOrderDoc)
}

// coalesces reports whether the object's calls carry nothing, and only ask for a callback to be run once more.
func (p *planner) coalesces() bool {
	asks := func(m *method) bool {
		return len(m.results) == 0 && m.spins() && m.effects.Has(object.Dynamic) && all(slices.Values(m.accesses), func(a object.Access) bool {
			return a.Kind == atomics.Load || a.Constant
		})
	}
	return p.some(asks) && !p.some(func(m *method) bool { return len(m.params) > 0 || m.changes() && !asks(m) })
}

// looseWords is how many words an object must update one by one for it to be plain
// that its author does not mean them to agree at every moment.
const looseWords = 5

// isController reports whether the object is a heuristic, such as a circuit breaker:
// with no retry, it keeps many words of its own, and overwrites one with the time.
func (p *planner) isController() bool {
	words, stamps := map[object.Word]bool{}, false
	for _, m := range p.methods {
		if m.spins() {
			return false
		}
		for _, a := range m.accesses {
			if a.Kind != atomics.Load && !a.Indirect() {
				words[a.Word] = true
				stamps = stamps || a.Kind == atomics.Store && !a.Constant && m.effects.Has(object.Clock)
			}
		}
	}
	return stamps && len(words) >= looseWords
}
