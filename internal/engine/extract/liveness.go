package extract

import (
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// A liveness finds the instructions that matter, starting from those with an effect.
type liveness struct {
	*Extractor
	pruning
	fn      *ssa.Function
	scope   scope
	waits   bool
	anchors map[*ssa.BasicBlock]bool // blocks that control must not skip
	private map[ssa.Value]bool       // variables that only this frame can reach
	writers map[ssa.Value][]ssa.Instruction
}

// A scope says what of a function's work is its caller's concern, and so no effect.
type scope uint8

const (
	wholeFunction scope = iota // nothing
	ownMemory                  // its results
	givenMemory                // also the memory behind its parameters
)

func (e *Extractor) findLive(fn *ssa.Function, scope scope) *liveness {
	summary := scope != wholeFunction
	l := &liveness{
		Extractor: e, fn: fn, scope: scope, waits: summary || e.waits(fn),
		pruning: pruning{map[ssa.Instruction]bool{}, map[*ssa.BasicBlock]edge{}},
		anchors: endlessLoops(fn), private: map[ssa.Value]bool{}, writers: map[ssa.Value][]ssa.Instruction{},
	}
	var effects []ssa.Instruction
	for in := range instructions(fn) {
		if l.hasEffect(in) {
			if effects = append(effects, in); summary {
				break
			}
		}
	}
	for _, in := range effects {
		l.keep(in)
	}
	for !summary && l.settleBranches() {
	}
	return l
}

func (l *liveness) isEmpty() bool { return len(l.anchors) == 0 }

func (l *liveness) keep(in ssa.Instruction) {
	if l.live[in] {
		return
	}
	l.live[in], l.anchors[in.Block()] = true, true
	for _, operand := range l.needs(in) {
		if def, ok := operand.(ssa.Instruction); ok {
			l.keep(def)
		}
	}
	if variable, ok := in.(ssa.Value); ok {
		for _, writer := range l.writers[variable] {
			l.keep(writer)
		}
	}
}

// needs returns the operands of in, less the arguments that a model ignores, such as a timer's duration.
func (l *liveness) needs(in ssa.Instruction) (list []ssa.Value) {
	if call, ok := in.(*ssa.Call); ok && call.Call.StaticCallee() != nil {
		if l.isCut(call.Call.StaticCallee()) {
			return l.cutNeeds(&call.Call)
		}
		if stand := l.standIn(call.Call.StaticCallee()); stand != nil && !l.isTimedSleep(in) {
			for left := paramWords(stand.Signature); left > 0 && len(list) < len(call.Call.Args); {
				arg := call.Call.Args[len(list)]
				list, left = append(list, arg), left-words(arg.Type())
			}
			return list
		}
	}
	for _, operand := range in.Operands(nil) {
		list = append(list, *operand)
	}
	return list
}

// settleBranches finds a bypass for each If that is not live, or else makes it
// live. It reports whether any became so.
func (l *liveness) settleBranches() (changed bool) {
	clear(l.bypass)
	for _, block := range l.fn.Blocks {
		if branch, ok := terminator(block).(*ssa.If); ok && !l.live[branch] {
			if e, ok := l.onlyExit(block); ok {
				l.bypass[block] = e
			} else {
				l.keep(branch)
				changed = true
			}
		}
	}
	return changed
}

// onlyExit returns an edge into an anchor, if all the paths from block end the same way.
func (l *liveness) onlyExit(block *ssa.BasicBlock) (exit edge, ok bool) {
	work := []*ssa.BasicBlock{block}
	for i := 0; i < len(work); i++ {
		for _, succ := range work[i].Succs {
			switch e := (edge{work[i], succ}); {
			case !l.anchors[succ]:
				if !slices.Contains(work, succ) {
					work = append(work, succ)
				}
			case exit.to == nil:
				exit = e
			case !l.sameArrival(exit, e):
				return edge{}, false
			}
		}
	}
	return exit, exit.to != nil
}

func (l *liveness) sameArrival(x, y edge) bool {
	i, j := slices.Index(x.to.Preds, x.from), slices.Index(y.to.Preds, y.from)
	return x.to == y.to && !slices.ContainsFunc(x.to.Instrs, func(in ssa.Instruction) bool {
		phi, ok := in.(*ssa.Phi)
		return ok && l.live[phi] && phi.Edges[i] != phi.Edges[j]
	})
}

// hasEffect reports whether in matters even if nothing uses its result.
func (l *liveness) hasEffect(in ssa.Instruction) bool {
	if l.isPrinted(in) || l.usesGenerator(in) || l.isTimedSleep(in) {
		return true
	}
	if l.cutting && l.isSliceable(in) {
		return false
	}
	switch in := in.(type) {
	case *ssa.Jump, *ssa.If, *ssa.Phi, *ssa.Alloc, *ssa.Convert, *ssa.ChangeType, *ssa.Extract, *ssa.Field:
		return false
	case *ssa.Return:
		return l.scope == wholeFunction
	case *ssa.BinOp:
		return l.mayFault(in)
	case *ssa.UnOp:
		return in.Op == token.ARROW || in.Op == token.MUL && l.variable(in.X) == nil
	case *ssa.FieldAddr:
		return l.variable(in) == nil
	case *ssa.Store:
		return !l.writesPrivately(in, in.Addr)
	case *ssa.Call:
		if name := builtinName(&in.Call); name == "min" || name == "max" || l.isRetryStatistic(in) {
			return false
		}
		callee := in.Call.StaticCallee()
		return !l.isIdle(callee) || l.standIn(callee) == nil && slices.ContainsFunc(in.Call.Args, func(arg ssa.Value) bool {
			return kindOf(arg.Type()) == model.Pointer && !l.writesPrivately(in, arg)
		})
	}
	return true
}

// mayFault trusts code that waits not to shift by a negative count.
func (l *liveness) mayFault(in *ssa.BinOp) bool {
	if (in.Op == token.QUO || in.Op == token.REM) && hasInfo(in.Type(), types.IsInteger) {
		divisor, _ := intConst(in.Y)
		return divisor == 0
	}
	return !kindOf(in.X.Type()).Scalar() || !l.waits && mayShiftBack(in)
}

func (l *liveness) writesPrivately(in ssa.Instruction, addr ssa.Value) bool {
	v := l.variable(addr)
	if v != nil {
		l.writers[v] = append(l.writers[v], in)
	}
	return v != nil
}

// variable returns the private variable that addr points into, or nil.
func (l *liveness) variable(addr ssa.Value) ssa.Value {
	v := rootOf(addr)
	private, known := l.private[v]
	if !known {
		_, local := v.(*ssa.Alloc)
		_, param := v.(*ssa.Parameter)
		private = (local || param && l.scope == givenMemory) && l.staysPrivate(v)
		l.private[v] = private
	}
	if !private {
		return nil
	}
	return v
}

func (l *liveness) staysPrivate(addr ssa.Value) bool {
	return !slices.ContainsFunc(*addr.Referrers(), func(in ssa.Instruction) bool {
		switch in := in.(type) {
		case *ssa.UnOp:
			return false
		case *ssa.Store:
			return in.Val == addr
		case *ssa.FieldAddr:
			return !l.staysPrivate(in)
		case *ssa.Call:
			return !l.isIdle(in.Call.StaticCallee())
		}
		return true
	})
}
