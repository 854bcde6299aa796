package usage

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxLaunchDepth is how far up the call graph the start of a goroutine is followed.
const maxLaunchDepth = 8

// A launch is the calls that lead to a statement which runs once for each value.
type launch struct {
	sites []ssa.Instruction
	maker ssa.Value // of that value, if there is just one
}

// started completes a way that has come to the start of its goroutine.
func (c *Callers) started(v visit, w way) way {
	start := Guard{Key: v.site.Pos(), Pos: v.site.Pos()}
	if l, once := c.runsOnce(v, 0); once {
		return w.onGoroutine(start, l)
	}
	w = c.flagged(v, w)
	if start.Kind = Handed; v.subject.handed && v.looped {
		w.guards = append(slices.Clip(w.guards), start)
	}
	return w
}

// flagged adds the flag that is won before a goroutine starts or a function is handed to an executor.
func (c *Callers) flagged(v visit, w way) way {
	if flag, ok := c.flagAt(v.site); ok {
		w.guards = append(slices.Clip(w.guards), flag)
	}
	return w
}

func (w way) onGoroutine(g Guard, l launch) way {
	w.guards, w.launch, w.maker = append([]Guard{g}, w.guards...), l.sites, l.maker
	return w
}

// runsOnce reports whether the site of a visit runs at most once for each value of its subject.
func (c *Callers) runsOnce(v visit, depth int) (l launch, once bool) {
	fn := v.site.Parent()
	l.sites = []ssa.Instruction{v.site}
	switch {
	case v.kind == escapes || depth > maxLaunchDepth:
		return l, false
	case v.subject.isMadeIn(fn):
		l.maker = v.subject.value
		return l, !c.repeatsFor(v.site, v.subject.value)
	case v.subject.each && v.subject.handed && v.subject.value.Parent() == fn:
		return l, true
	case c.order.InLoop(v.site.Block()) && !v.subject.each:
		return l, false
	case startsProgram(fn), isOnceDo(v.site):
		return l, true
	}
	entries := c.entriesOf(fn)
	if len(entries) == 0 {
		return l, v.looped && isService(fn, v.subject)
	}
	for _, e := range entries {
		above, once := c.runsOnce(visit{e, c.lift(v.subject, fn, e), v.looped}, depth+1)
		// Several callers start it once between them only if each has a value of its own.
		if !once || len(entries) > 1 && (above.maker == nil || above.maker == l.maker) {
			return l, false
		}
		l.sites, l.maker = append(l.sites, above.sites...), above.maker
	}
	if len(entries) > 1 {
		l.maker = nil
	}
	return l, true
}

func startsProgram(fn *ssa.Function) bool {
	return fn.Object() != nil && fn.Signature.Recv() == nil && (fn.Object().Name() == "init" || fn.Name() == "main" && fn.Pkg.Pkg.Name() == "main")
}

func isOnceDo(site ssa.Instruction) bool {
	call, ok := site.(*ssa.Call)
	return ok && flow.Callee(call) != nil && flow.Callee(call).String() == "(*sync.Once).Do"
}

// isService reports whether a public function that starts a loop does so for the subject as a whole,
// as Start does, and not for some piece of work that it is handed.
func isService(fn *ssa.Function, s subject) bool {
	whole := s.value == nil && fn.Signature.Recv() == nil && fn.Signature.Results().Len() == 0 || len(fn.Params) > 0 && s.value == fn.Params[0]
	return whole && !slices.ContainsFunc(fn.Params, func(p *ssa.Parameter) bool {
		t := p.Type()
		return p != s.value && t.String() != "context.Context" && (flow.Is[*types.Interface](t) || flow.Is[*types.Pointer](t) || flow.Is[*types.Slice](t))
	})
}

// flagAt returns a CAS between constants that a site's function must have won to get there.
func (c *Callers) flagAt(site ssa.Instruction) (Guard, bool) {
	for block := site.Block(); block != nil; block = block.Idom() {
		if len(block.Preds) != 1 || block.Preds[0].Succs[0] != block {
			continue
		}
		instrs := block.Preds[0].Instrs
		branch, ok := instrs[len(instrs)-1].(*ssa.If)
		if !ok {
			continue
		}
		cas, ok := branch.Cond.(*ssa.Call)
		if !ok || c.pkg.SoleStep(cas) != atomics.CAS || len(cas.Call.Args) == 0 {
			continue
		}
		word := object.WordAt(cas.Call.Args[0]).Var
		if word != nil && !slices.ContainsFunc(cas.Call.Args[1:], func(arg ssa.Value) bool { _, constant := arg.(*ssa.Const); return !constant }) {
			return Guard{Kind: Flag, Key: word.Pos(), Pos: cas.Pos(), Name: word.Name()}, true
		}
	}
	return Guard{}, false
}
