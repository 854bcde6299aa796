package extract

import (
	"iter"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/library"
)

// A pruning says which parts of a function are left out. The zero value keeps everything.
type pruning struct {
	live   map[ssa.Instruction]bool // nil if all are
	bypass map[*ssa.BasicBlock]edge // the edge to take in place of a block's If
}

func (p *pruning) drops(in ssa.Instruction) bool { return p.live != nil && !p.live[in] }

func instructions(fn *ssa.Function) iter.Seq[ssa.Instruction] {
	return func(yield func(ssa.Instruction) bool) {
		for _, block := range fn.Blocks {
			for _, in := range block.Instrs {
				if !yield(in) {
					return
				}
			}
		}
	}
}

func terminator(block *ssa.BasicBlock) ssa.Instruction { return block.Instrs[len(block.Instrs)-1] }

// maxPrunedBlocks keeps the analysis, which is quadratic, away from huge functions.
const maxPrunedBlocks = 300

// pruneBackoff leaves out the code of fn that only decides how long to wait.
// Its counters would make every round of a retry loop a new state.
func (e *Extractor) pruneBackoff(fn *ssa.Function) *pruning {
	if e.inLibrary(fn) || len(fn.Blocks) > maxPrunedBlocks {
		return &pruning{}
	}
	return &e.findLive(fn, wholeFunction).pruning
}

// waits reports whether fn calls something idle.
func (e *Extractor) waits(fn *ssa.Function) bool {
	for in := range instructions(fn) {
		if call, ok := in.(*ssa.Call); ok && e.isIdle(call.Call.StaticCallee()) {
			return true
		}
	}
	return false
}

// isIdle reports whether fn always returns, and changes nothing but what its
// parameters point to.
func (e *Extractor) isIdle(fn *ssa.Function) bool {
	if fn == nil {
		return false
	}
	idle, known := e.idle[fn]
	if known {
		return idle
	}
	e.idle[fn] = false // recursion may not end
	if _, atomic := e.atomicOp(fn); atomic {
		return false
	}
	if pkg := packageOf(fn); pkg != nil && pkg.Path() == "math" {
		idle = true
	} else if stand := e.standIn(fn); stand != nil {
		idle = library.IsIdle(stand)
	} else if e.hasBody(fn) && len(fn.Blocks) <= maxPrunedBlocks {
		idle = e.findLive(fn, givenMemory).isEmpty()
	}
	e.idle[fn] = idle
	return idle
}
