package harness

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

// isService reports whether a thorough plan starts a method as a goroutine, and does not call
// it: the package only ever does so, once for each object, and the method waits on channels.
func (p *planner) isService(fn *ssa.Function) bool {
	if p.effort == plainly || p.typ == nil || flow.ReceiverType(fn) != p.obj.Type || fn.Object().Exported() || !p.pkg.Effects(fn).Has(object.Channels) {
		return false
	}
	uses := p.pkg.Uses(fn)
	return len(uses) > 0 && all(slices.Values(uses), func(use ssa.Instruction) bool {
		wrapped := use.Parent().Parent() != nil && slices.ContainsFunc(p.pkg.Uses(use.Parent()), flow.StartsGoroutine)
		return (wrapped || flow.StartsGoroutine(use)) && !slices.Contains(p.obj.Reach, use.Parent())
	}) && all(fn.Signature.Params().Variables(), func(v *types.Var) bool { return isNamed(v.Type(), "context", "Context") })
}

// emitServices writes a go statement for each service that a build has not started.
func (p *planner) emitServices(b build) {
	for _, fn := range slices.Concat(p.obj.Ops, p.obj.Background) {
		if !p.isService(fn) || !b.literal && slices.Contains(p.pkg.Reach(p.pkg.Constructors(p.typ)...), fn) {
			continue
		}
		var args []string
		for param := range fn.Signature.Params().Variables() {
			args = append(args, p.context(param.Type(), false).code)
		}
		p.cite(p.pkg.Uses(fn)[0].Pos(), "%s runs as a goroutine from the start", fn.Name())
		p.src.printf("go %s\n", p.invocation(p.newMethod(fn), args))
	}
}

// addStall adds a call of m with a task that never ends, if m keeps a task for workers that it starts.
func (p *planner) addStall(m *method, ordinary []argument) {
	at := indexOf(m.params, isFunc)
	if at < 0 || at >= len(ordinary) || m.pair != nil || p.spec != nil || !m.effects.Has(object.Spawns) || !p.usesOf(m, at).has(asKept) || !p.src.canName(m.params[at].Type()) {
		return
	}
	_, header := p.signature(m.params[at].Type().Underlying().(*types.Signature))
	args, ops := withOneSeed(slices.Clone(ordinary)), len(p.out.Ops)
	args[at] = argument{value: value{code: "func" + header + " { select {} }", text: "endless"}}
	p.addCall(call{m: m, op: m.op, args: args})
	p.out.Ops, p.out.Stalls = p.out.Ops[:ops], append(p.out.Stalls, p.out.Ops[ops:]...)
}
