package extract

import (
	"iter"

	"golang.org/x/tools/go/ssa"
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

func (e *Extractor) pruneBackoff(fn *ssa.Function) *pruning { return &pruning{} }

type packageUses struct{}

func (e *Extractor) isUnwritten(ssa.Value) bool      { return false }
func (e *Extractor) isRetryStatistic(*ssa.Call) bool { return false }
