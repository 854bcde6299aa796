package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// isRetryStatistic reports whether call counts a failed attempt in a word that
// steers nothing. Such a count is not compared, and grows without bound.
func (e *Extractor) isRetryStatistic(call *ssa.Call) bool {
	if op, _ := e.atomicOp(call.Call.StaticCallee()); op.op != model.AtomicAdd || len(*call.Referrers()) > 0 {
		return false
	}
	if e.statistics == nil {
		e.statistics = e.findStatistics()
	}
	return e.statistics[wordOf(call.Call.Args[0])]
}

// wordOf returns where the field or variable at addr is declared, which all instances share.
func wordOf(addr ssa.Value) token.Pos {
	switch addr := addr.(type) {
	case *ssa.Global:
		return addr.Pos()
	case *ssa.FieldAddr:
		if pointer, ok := addr.X.Type().Underlying().(*types.Pointer); ok {
			if s, ok := pointer.Elem().Underlying().(*types.Struct); ok {
				return s.Field(addr.Field).Pos()
			}
		}
	}
	return token.NoPos
}

// helperDepth is how many calls away a count or its getter may be.
const helperDepth = 2

// findStatistics returns the words of this package that are only added to after
// a failed attempt, and otherwise only reported.
func (e *Extractor) findStatistics() map[token.Pos]bool {
	functions, calls := e.prog.Functions(), e.survey().callers
	counted, other := map[token.Pos]bool{}, map[token.Pos]bool{token.NoPos: true}
	for _, fn := range functions {
		for in := range instructions(fn) {
			for _, operand := range in.Operands(nil) {
				word := wordOf(*operand)
				if other[word] {
					continue
				}
				counts, reports := e.classifyUse(in, calls)
				counted[word], other[word] = counted[word] || counts, !counts && !reports
			}
		}
	}
	for word := range other {
		counted[word] = counted[word] && !other[word]
	}
	return counted
}

func (e *Extractor) classifyUse(in ssa.Instruction, calls callers) (counts, reports bool) {
	call, ok := in.(*ssa.Call)
	if !ok {
		return false, false
	}
	switch op, _ := e.atomicOp(call.Call.StaticCallee()); op.op {
	case model.AtomicAdd:
		return len(*call.Referrers()) == 0 && (e.followsFailure(call, calls, helperDepth) || e.countsRounds(call.Call.Args[1])), false
	case model.AtomicLoad:
		return false, calls.onlyReport(call, helperDepth)
	case model.AtomicStore:
		return false, true
	}
	return false, false
}

// followsFailure reports whether every way on from in leads to another attempt:
// in its own loop, or in that of each caller up to depth calls away.
func (e *Extractor) followsFailure(in ssa.Instruction, calls callers, depth int) bool {
	block := in.Block()
	for head := block.Idom(); head != nil; head = head.Idom() {
		if inLoop(block, head) && e.attempts(head) && !exitsBefore(block, head) {
			return !e.afterWin(block, head) && !e.worksOff(block, head)
		}
	}
	sites := calls[declared(in.Parent())]
	return depth > 0 && declared(in.Parent()) != nil && len(sites) > 0 &&
		!slices.ContainsFunc(sites, func(site ssa.Instruction) bool { return !e.followsFailure(site, calls, depth-1) })
}

// afterWin reports whether block is reached only after a CAS has succeeded in
// this round of the loop at head. What is counted there is work, such as an eviction.
func (e *Extractor) afterWin(block, head *ssa.BasicBlock) bool {
	for ; block != head; block = block.Idom() {
		branch, ok := terminator(block.Preds[0]).(*ssa.If)
		if !ok || len(block.Preds) > 1 || branch.Block().Succs[0] != block {
			continue
		}
		if call, ok := branch.Cond.(*ssa.Call); ok {
			if op, _ := e.atomicOp(call.Call.StaticCallee()); op.op == model.CAS {
				return true
			}
		}
	}
	return false
}

// worksOff reports whether every round that reaches block also stores to or counts down a
// word that the loop at head reads, as one that drains a backlog does. Such a round is no failure.
func (e *Extractor) worksOff(block, head *ssa.BasicBlock) bool {
	read, written := map[token.Pos]bool{}, []token.Pos(nil)
	for in := range instructions(head.Parent()) {
		call, ok := in.(*ssa.Call)
		if !ok || !inLoop(in.Block(), head) {
			continue
		}
		switch op, atomic := e.atomicOp(call.Call.StaticCallee()); {
		case !atomic:
		case op.op == model.CAS || len(*call.Referrers()) > 0:
			read[wordOf(call.Call.Args[0])] = true
		case in.Block().Dominates(block):
			written = append(written, wordOf(call.Call.Args[0]))
		}
	}
	return slices.ContainsFunc(written, func(word token.Pos) bool { return read[word] })
}

// countsRounds reports whether v is a local count of the rounds of a retry loop.
func (e *Extractor) countsRounds(v ssa.Value) bool {
	if conversion, ok := v.(*ssa.Convert); ok {
		return e.countsRounds(conversion.X)
	}
	phi, ok := v.(*ssa.Phi)
	if !ok || !e.attempts(phi.Block()) {
		return false
	}
	return !slices.ContainsFunc(phi.Edges, func(edge ssa.Value) bool {
		step, ok := edge.(*ssa.BinOp)
		if !ok {
			_, constant := intConst(edge)
			return !constant
		}
		by, _ := intConst(step.Y)
		return step.X != phi || step.Op != token.ADD || by != 1 || e.afterWin(step.Block(), phi.Block())
	})
}

// attempts reports whether head starts a loop that could go on for ever and
// uses the result of an atomic operation, as a retry or a spin does.
func (e *Extractor) attempts(head *ssa.BasicBlock) bool {
	if isCounted(head) || !slices.ContainsFunc(head.Preds, head.Dominates) {
		return false
	}
	for in := range instructions(head.Parent()) {
		if call, ok := in.(*ssa.Call); ok && len(*call.Referrers()) > 0 && inLoop(in.Block(), head) {
			if _, atomic := e.atomicOp(call.Call.StaticCallee()); atomic {
				return true
			}
		}
	}
	return false
}

// exitsBefore reports whether a path from block returns without passing head.
func exitsBefore(block, head *ssa.BasicBlock) bool {
	return slices.ContainsFunc(block.Parent().Blocks, func(exit *ssa.BasicBlock) bool {
		return len(exit.Succs) == 0 && leadsTo(block, exit, head)
	})
}

// onlyReport reports whether v goes only to the results of a getter, which
// nothing in the package calls but other getters.
func (c callers) onlyReport(v *ssa.Call, depth int) bool {
	return depth >= 0 && onlyReturned(v) && !slices.ContainsFunc(c[declared(v.Parent())], func(site ssa.Instruction) bool {
		call, ok := site.(*ssa.Call)
		return !ok || !c.onlyReport(call, depth-1)
	})
}

// onlyReturned reports whether v flows only into its function's results.
func onlyReturned(v ssa.Value) bool {
	return !slices.ContainsFunc(*v.Referrers(), func(in ssa.Instruction) bool {
		switch in := in.(type) {
		case *ssa.Return:
			return false
		case *ssa.Convert, *ssa.ChangeType:
			return !onlyReturned(in.(ssa.Value))
		case *ssa.Store: // a field of the struct that is returned
			field, ok := in.Addr.(*ssa.FieldAddr)
			if ok {
				_, ok = field.X.(*ssa.Alloc)
			}
			return !ok
		}
		return true
	})
}
