package harness

import (
	"go/types"
	"strings"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/infer/usage"
	"github.com/casvet/casvet/internal/source/flow"
)

// pairWithCloser handles a method with a result that releases itself.
func (p *planner) pairWithCloser(m *method) {
	at := indexOf(m.results, func(t types.Type) bool { return p.closerOf(t) != "" })
	if m.pair != nil || !m.changes() && !m.effects.Has(object.Locks) || at < 0 {
		return
	}
	token := m.results[at].Type()
	if usage.ReturnsLocked(p.obj, m.fn) {
		// Its holder must call nothing else, or it would wait for itself.
		m.closesAtOnce = true
		p.cite(m.fn.Pos(), "%s returns with a lock held, which its caller releases at once", m.name)
		return
	}
	for _, pr := range p.pairs {
		if pr.closer != "" && types.Identical(pr.token, token) {
			pr.acquirers, m.pair, m.op.Pair, m.op.Hold, m.op.Token = append(pr.acquirers, m), pr, pr.name, plan.Acquires, true
			return
		}
	}
	p.addPair(&pair{acquirers: []*method{m}, token: token, closer: p.closerOf(token), lends: p.isPool() && isPointer(token)})
}

// closerOf returns the call with which a t releases itself, or "".
func (p *planner) closerOf(t types.Type) string {
	if !p.src.canName(t) || p.accepts(t) || p.isObject(t) {
		return ""
	}
	if sig, ok := t.Underlying().(*types.Signature); ok && sig.Results().Len() == 0 {
		return closingArguments(sig)
	}
	if named := flow.NamedOf(t); named != nil && named.Obj().Pkg() == p.src.pkg {
		for fn := range named.Methods() {
			if args := closingArguments(fn.Signature()); rules.Permit.Names(fn.Name()) && args != "" {
				return "." + fn.Name() + args
			}
		}
	}
	return ""
}

// closingArguments reports success to a release function, if it asks.
func closingArguments(sig *types.Signature) string {
	switch params := varsOf(sig.Params()); {
	case len(params) == 0:
		return "()"
	case len(params) == 1 && isError(params[0].Type()):
		return "(nil)"
	case len(params) == 1 && isBool(params[0].Type()):
		return "(true)"
	}
	return ""
}

// addCloser adds the calls with which a token releases itself: one for each answer, if it asks how the work went.
func (p *planner) addCloser(pr *pair) {
	closers := []string{pr.closer}
	if stem, asks := strings.CutSuffix(pr.closer, "(true)"); asks {
		closers = append(closers, stem+"(false)")
	}
	for _, closer := range closers {
		acquirer := pr.acquirers[0]
		op := plan.Op{Method: acquirer.name, Pos: acquirer.op.Pos, Text: "release" + closer, Pair: pr.name, Hold: plan.Releases, Token: true}
		if !isFunc(pr.token) {
			op.Text = pr.noun() + closer
		}
		op.Func = p.emitFunc("release", []string{p.src.local("slot")}, p.takeToken(pr)+p.src.local("held")+closer+"\n", "false", nil)
		if p.spec != nil {
			op.SpecFunc = op.Func
		}
		p.out.Ops = append(p.out.Ops, op)
	}
}
