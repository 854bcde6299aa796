package subject

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
	"github.com/casvet/casvet/internal/source/program"
)

// culprit names the function to cut so that a run does not fail, or returns "". That is the
// outermost one of a collaborator, or else, in a literal, the innermost helper of the object's own.
func (t *trial) culprit(m mishap) string {
	// Assembly ends a path only if it may synchronise.
	if n := len(m.Stack); n > 0 && m.Outcome == machine.Unsupported {
		if last := t.extractor.Source(m.Stack[n-1]); last != nil && !t.prog.HasBody(last) {
			return ""
		}
	}
	name := ""
	for i, f := range m.Stack {
		// What the harness calls itself, a replay cannot replace.
		if i > 0 && m.Stack[i-1].Origin == model.Harness {
			continue
		}
		fn := t.extractor.Source(f)
		if fn == nil || f.Origin != model.User || !t.isDispensable(fn) || m.Deliberate && m.Outcome == machine.Panicked && t.mayAssert(fn) {
			continue
		}
		// Samples are no substitute for what a plain constructor sets up.
		if m.method == "" && !t.object.Package.Effects(fn).Has(object.Heavy) {
			continue
		}
		if own := t.object.Type != nil && object.SubjectOf(fn) == t.object.Type; !own {
			return fn.String()
		}
		if t.build != nil && t.build.Literal && !m.Deliberate {
			name = fn.String()
		}
	}
	return name
}

// mayAssert reports whether the panic in fn may be all that it is called for.
func (s *Subject) mayAssert(fn *ssa.Function) bool {
	return fn.Signature.Results().Len() == 0 && (fn.Pkg != s.prog.SSA || fn.Signature.Recv() == nil || len(fn.Blocks) == 1)
}

// isDispensable reports whether fn has no part in the object's protocol: it leaves the object's words
// and fields alone, is no atomic algorithm that the object rests on, and keeps no lock.
func (s *Subject) isDispensable(fn *ssa.Function) bool {
	o := s.object
	effects := o.Package.Effects(fn)
	signals := fn.Pkg != s.prog.SSA && fn.Signature.Params().Len()+fn.Signature.Results().Len() == 0 && !effects.Has(object.AtomicRead)
	if effects.Has(object.AtomicWrite) && !signals && !effects.Has(object.Heavy|object.Locks) || keepsLock(fn) {
		return false
	}
	for field := range effects.Writes {
		if s.isOwn(field) {
			return false
		}
	}
	words := program.MemoOf(s.prog, o, s.ownWords)
	return !slices.ContainsFunc(o.Package.Reach(fn), func(reached *ssa.Function) bool {
		if len(reached.Blocks) == 0 || slices.Contains(o.Ops, reached) || o.Type != nil && slices.Contains(o.Package.Constructors(o.Type), reached) || s.holdsSite(reached) {
			return true
		}
		for instr := range flow.Instructions(reached) {
			if field, ok := instr.(*ssa.FieldAddr); ok && words[flow.FieldOf(field)] {
				return true
			}
		}
		return false
	})
}

// ownWords marks the words that the object's operations contend for.
func (s *Subject) ownWords() map[*types.Var]bool {
	o, words := s.object, map[*types.Var]bool{}
	for _, op := range slices.Concat(o.Ops, o.Background) {
		for _, a := range o.Accesses(op) {
			words[a.Word.Var] = words[a.Word.Var] || a.Kind == atomics.CAS && !a.Indirect() || s.isOwn(a.Word.Var)
		}
	}
	return words
}

func (s *Subject) isOwn(v *types.Var) bool {
	return v != nil && (slices.Contains(s.object.Vars, v) || s.object.Type != nil && object.HasField(s.object.Type, v))
}

func (s *Subject) holdsSite(fn *ssa.Function) bool {
	for _, site := range s.Sites() {
		if Enclosing([]*ssa.Function{fn}, site.Pos) != nil || Enclosing([]*ssa.Function{fn}, site.Operation) != nil {
			return true
		}
	}
	return false
}

// lockDepth is how many calls deep a lock is sought that outlasts the call.
const lockDepth = 2

// keepsLock reports whether fn only takes locks, or only gives them back.
func keepsLock(fn *ssa.Function) bool {
	takes, gives := lockingIn(fn, lockDepth)
	return takes != gives
}

func lockingIn(fn *ssa.Function, depth int) (takes, gives bool) {
	if t := flow.ReceiverType(fn); t != nil && t.Obj().Pkg() != nil && t.Obj().Pkg().Path() == "sync" {
		return slices.Contains([]string{"Lock", "RLock", "TryLock", "TryRLock"}, fn.Name()), fn.Name() == "Unlock" || fn.Name() == "RUnlock"
	}
	for instr := range flow.Instructions(fn) {
		if call, ok := instr.(ssa.CallInstruction); ok && depth > 0 && flow.Callee(call) != nil {
			t, g := lockingIn(flow.Callee(call), depth-1)
			takes, gives = takes || t, gives || g
		}
	}
	return takes, gives
}
