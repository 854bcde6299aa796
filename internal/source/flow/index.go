package flow

import (
	"cmp"
	"go/token"
	"slices"
	"sync"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/program"
)

// An Index remembers what is known of a program's functions, apart from any caller. It is safe for concurrent use.
type Index struct {
	Program *program.Program

	shapes  memo[*ssa.Function, *shape]
	effects memo[effectsKey, Effects]
	cells   memo[*ssa.Alloc, *ssa.Store]
}

// IndexOf returns the index of a program, which fills as it is used.
func IndexOf(prog *program.Program) *Index {
	return program.Memo(prog, func() *Index { return &Index{Program: prog} })
}

// A memo remembers the answers of a pure function.
type memo[K comparable, V any] struct {
	mu      sync.Mutex
	answers map[K]V
}

func (m *memo[K, V]) get(key K, compute func() V) V {
	m.mu.Lock()
	answer, ok := m.answers[key]
	m.mu.Unlock()
	if ok {
		return answer
	}
	answer = compute()
	m.mu.Lock()
	defer m.mu.Unlock()
	if first, ok := m.answers[key]; ok {
		return first
	}
	if m.answers == nil {
		m.answers = map[K]V{}
	}
	m.answers[key] = answer
	return answer
}

// Effects is a set of the ways in which a function may synchronise.
type Effects uint8

// The effects.
const (
	UsesCAS    Effects = 1 << iota
	UsesAtomic         // any atomic operation, CAS included
	UsesSync           // package sync or a channel
)

type effectsKey struct {
	fn    *ssa.Function
	depth int
}

// Effects returns what fn does, itself or through the helpers that could be inlined.
func (x *Index) Effects(fn *ssa.Function) Effects { return x.effectsWithin(origin(fn), maxDepth-1) }

func (x *Index) effectsWithin(fn *ssa.Function, depth int) Effects {
	switch kind := atomics.KindOf(fn); {
	case kind == atomics.CAS:
		return UsesCAS | UsesAtomic
	case kind != 0:
		return UsesAtomic
	}
	if depth < 0 || !x.transparent(fn) {
		return syncEffects(fn)
	}
	return x.effects.get(effectsKey{fn, depth}, func() Effects { return x.bodyEffects(fn, depth) })
}

func (x *Index) bodyEffects(fn *ssa.Function, depth int) (effects Effects) {
	for _, block := range fn.Blocks {
		for _, instr := range block.Instrs {
			if call, ok := instr.(ssa.CallInstruction); ok && call.Common().StaticCallee() != nil {
				effects |= x.effectsWithin(origin(call.Common().StaticCallee()), depth-1)
			} else if channelOp(instr) != "" {
				effects |= UsesSync
			}
		}
	}
	for _, literal := range fn.AnonFuncs {
		effects |= x.effectsWithin(literal, depth-1)
	}
	return effects
}

func syncEffects(fn *ssa.Function) Effects {
	if packageOf(fn) == "sync" {
		return UsesSync
	}
	return 0
}

// transparent reports whether calls of fn may be inlined. Locks and pools are
// known by their documentation, even where their source is at hand.
func (x *Index) transparent(fn *ssa.Function) bool {
	switch packageOf(fn) {
	case "sync", "internal/sync":
		if fn.Signature.Recv() != nil && slices.Contains(syncTypes, receiverName(fn)) {
			return false
		}
	case "math", "runtime", "time", "fmt", "errors", "log":
		if fn.Pkg != x.Program.SSA {
			return false
		}
	}
	return x.Program.HasBody(fn)
}

var syncTypes = []string{"Mutex", "RWMutex", "Pool", "WaitGroup", "Once", "Cond", "Map"}

func origin(fn *ssa.Function) *ssa.Function { return cmp.Or(fn.Origin(), fn) }

func packageOf(fn *ssa.Function) string {
	if obj := fn.Object(); obj != nil && obj.Pkg() != nil {
		return obj.Pkg().Path()
	}
	return ""
}

// A shape is the control flow of one function.
type shape struct {
	size    int
	starts  []int                   // by block: the instructions before it
	index   map[ssa.Instruction]int // within its block
	calls   []ssa.CallInstruction   // in source order
	ranks   map[ssa.Instruction]int // in calls
	returns []*ssa.Return
	tails   []*ssa.Call // calls of the function itself that it only returns: jumps to its entry
	loops   map[*ssa.BasicBlock][]*natural
}

// A natural is a loop: the blocks from which its header can be reached again without leaving it.
type natural struct {
	header *ssa.BasicBlock
	blocks map[*ssa.BasicBlock]bool
}

func (x *Index) shapeOf(fn *ssa.Function) *shape {
	return x.shapes.get(fn, func() *shape { return newShape(fn) })
}

func newShape(fn *ssa.Function) *shape {
	s := &shape{index: map[ssa.Instruction]int{}}
	for _, block := range fn.Blocks {
		s.starts = append(s.starts, s.size)
		s.size += len(block.Instrs)
		for i, instr := range block.Instrs {
			s.index[instr] = i
			switch instr := instr.(type) {
			case *ssa.Return:
				if block != fn.Recover {
					s.returns = append(s.returns, instr)
				}
			case ssa.CallInstruction:
				s.calls = append(s.calls, instr)
				if call, ok := instr.(*ssa.Call); ok && isSelfTailCall(call, block.Instrs[i+1:]) {
					s.tails = append(s.tails, call)
				}
			}
		}
	}
	slices.SortStableFunc(s.calls, func(a, b ssa.CallInstruction) int { return cmp.Compare(callEnd(a), callEnd(b)) })
	s.ranks = make(map[ssa.Instruction]int, len(s.calls))
	for i, call := range s.calls {
		s.ranks[call] = i
	}
	s.findLoops(fn)
	return s
}

// callEnd orders calls by position, but each after the calls among its arguments.
func callEnd(call ssa.CallInstruction) token.Pos {
	end := call.Pos()
	for _, arg := range call.Common().Args {
		if inner, ok := arg.(*ssa.Call); ok && inner.Pos() > call.Pos() {
			end = max(end, callEnd(inner)+1)
		}
	}
	return end
}

func isSelfTailCall(call *ssa.Call, rest []ssa.Instruction) bool {
	callee := call.Call.StaticCallee()
	if callee == nil || origin(callee) != call.Parent() {
		return false
	}
	for _, instr := range rest {
		switch instr := instr.(type) {
		case *ssa.Extract, *ssa.DebugRef, *ssa.Return:
		case *ssa.Jump:
			ret, ok := instr.Block().Succs[0].Instrs[0].(*ssa.Return)
			return ok && len(ret.Results) == 0
		default:
			return false
		}
	}
	return true
}

// findLoops lists for each block the loops around it, innermost first.
func (s *shape) findLoops(fn *ssa.Function) {
	s.loops = map[*ssa.BasicBlock][]*natural{}
	for _, header := range fn.Blocks {
		var work []*ssa.BasicBlock
		for _, pred := range header.Preds {
			if header.Dominates(pred) {
				work = append(work, pred)
			}
		}
		if header.Index == 0 {
			for _, call := range s.tails {
				work = append(work, call.Block())
			}
		}
		if len(work) == 0 {
			continue
		}
		loop := &natural{header, map[*ssa.BasicBlock]bool{header: true}}
		for len(work) > 0 {
			block := work[len(work)-1]
			work = work[:len(work)-1]
			if !loop.blocks[block] {
				loop.blocks[block] = true
				work = append(work, block.Preds...)
			}
		}
		for block := range loop.blocks {
			s.loops[block] = append(s.loops[block], loop)
		}
	}
	for _, loops := range s.loops {
		slices.SortStableFunc(loops, func(a, b *natural) int { return len(a.blocks) - len(b.blocks) })
	}
}

// onlyStore returns the one assignment of a variable that lives in memory only
// because a closure or a deferred call shares it, or nil if it has others.
func (x *Index) onlyStore(cell *ssa.Alloc) *ssa.Store {
	return x.cells.get(cell, func() *ssa.Store {
		if stores, known := storesTo(cell); known && len(stores) == 1 && stores[0].Parent() == cell.Parent() {
			return stores[0]
		}
		return nil
	})
}

func storesTo(cell ssa.Value) (stores []*ssa.Store, known bool) {
	for _, use := range *cell.Referrers() {
		switch use := use.(type) {
		case *ssa.UnOp, *ssa.DebugRef:
		case *ssa.Store:
			if use.Addr != cell {
				return nil, false
			}
			stores = append(stores, use)
		case *ssa.MakeClosure:
			inner, known := storesTo(use.Fn.(*ssa.Function).FreeVars[slices.Index(use.Bindings, cell)])
			if !known {
				return nil, false
			}
			stores = append(stores, inner...)
		default:
			return nil, false
		}
	}
	return stores, true
}
