package subject

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/infer/contract"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// Sites returns the object's CAS sites, classified.
func (s *Subject) Sites() []abamodel.Site {
	if s.sites == nil {
		s.sites = s.object.Sites()
	}
	return s.sites
}

// IsAt reports whether an operation with a stack of calls is the CAS of a site. Several sites share the operation inside a wrapper.
func (s *Subject) IsAt(site *abamodel.Site, stack []token.Pos) bool {
	at := s.prog.Fset.Position(site.Pos)
	return slices.Contains(stack, site.Operation) && slices.ContainsFunc(stack, func(pos token.Pos) bool {
		p := s.prog.Fset.Position(pos)
		return p.Filename == at.Filename && p.Line == at.Line || pos == site.Operation && Enclosing(s.object.Reach, pos) == Enclosing(s.object.Reach, site.Pos)
	})
}

// Enclosing returns the first of the functions whose source holds pos, or nil.
func Enclosing(functions []*ssa.Function, pos token.Pos) *ssa.Function {
	for _, fn := range functions {
		if syntax := fn.Syntax(); syntax != nil && syntax.Pos() <= pos && pos < syntax.End() {
			return fn
		}
	}
	return nil
}

func (s *Subject) checkSites(promises *contract.Contract) []check.Site {
	var sites []check.Site
	for i, site := range s.Sites() {
		row := check.Site{Pos: site.Pos, Made: func(stack []token.Pos) bool { return s.IsAt(&s.sites[i], stack) }}
		fn := Enclosing(s.object.Reach, site.Pos)
		if row.Building = fn == nil; fn != nil && site.Retry {
			row.Loop, row.Unopposed = fn.Pos(), s.isRestricted(fn, promises)
		}
		row.Fallback = fn != nil && s.followsLoss(fn, site.Operation)
		sites = append(sites, row)
	}
	return sites
}

// followsLoss reports whether the CAS at pos runs only if the one just before it has failed.
func (s *Subject) followsLoss(fn *ssa.Function, pos token.Pos) bool {
	for instr := range flow.Instructions(fn) {
		if block := instr.Block(); instr.Pos() == pos && len(block.Preds) == 1 {
			before := block.Preds[0]
			if branch, ok := before.Instrs[len(before.Instrs)-1].(*ssa.If); ok && before.Succs[1] == block {
				call, ok := branch.Cond.(*ssa.Call)
				return ok && s.object.Package.SoleStep(call) == atomics.CAS
			}
		}
	}
	return false
}

// isRestricted reports whether directives or call sites say who runs fn: a single goroutine, or the holder of a lock.
func (s *Subject) isRestricted(fn *ssa.Function, promises *contract.Contract) bool {
	return !slices.ContainsFunc(s.object.Ops, func(op *ssa.Function) bool {
		_, held := promises.Held(op.Name())
		return !held && slices.Contains(s.object.Package.Reach(op), fn) && !slices.ContainsFunc(promises.Given(), func(claim *contract.Claim) bool {
			return claim.Kind <= contract.Early && slices.Contains(claim.Methods, op.Name())
		})
	}) && !s.object.Local
}

// swapped returns a test for an atomic operation on a word that a CAS updates. A word reached through a pointer may be any.
func (s *Subject) swapped() func(token.Pos) bool {
	words, swapped := map[token.Pos]*types.Var{}, map[*types.Var]bool{}
	for _, fn := range s.object.Reach {
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(ssa.CallInstruction); ok {
				if op, ok := atomics.Direct(call); ok {
					word := wordAt(op.Addr)
					words[instr.Pos()], swapped[word] = word, swapped[word] || op.Kind == atomics.CAS
				}
			}
		}
	}
	return func(pos token.Pos) bool { return words[pos] == nil || swapped[nil] || swapped[words[pos]] }
}

// updatesWord reports whether the atomic operation that some calls lead to is one that the object's own code makes.
func (s *Subject) updatesWord(stack []token.Pos) bool {
	return slices.ContainsFunc(s.object.Reach, func(fn *ssa.Function) bool {
		for instr := range flow.Instructions(fn) {
			if call, ok := instr.(ssa.CallInstruction); ok && slices.Contains(stack, call.Pos()) && s.object.Package.SoleStep(call) != 0 {
				return true
			}
		}
		return false
	})
}

// wordAt names the word at addr by its variable, or by the field that points to it.
func wordAt(addr ssa.Value) *types.Var {
	if load, ok := addr.(*ssa.UnOp); ok {
		return variableAt(load.X)
	}
	return variableAt(addr)
}
