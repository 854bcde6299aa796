package extract

import (
	"go/types"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// An atomicOp is what a function of sync/atomic does, and to which type of word.
// Every atomic type keeps its word at offset 0.
type atomicOp struct {
	op   model.Op
	word types.Type
}

var atomicVerbs = []struct {
	prefix string
	op     model.Op
}{
	{"Load", model.AtomicLoad}, {"Store", model.AtomicStore}, {"Swap", model.AtomicSwap},
	{"Add", model.AtomicAdd}, {"And", model.AtomicAnd}, {"Or", model.AtomicOr}, {"CompareAndSwap", model.CAS},
}

// atomicOp recognises the functions of sync/atomic, and the library's primitives for them.
func (e *Extractor) atomicOp(fn *ssa.Function) (atomicOp, bool) {
	if fn == nil || declared(fn) == nil || declared(fn).Pkg() == nil {
		return atomicOp{}, false
	}
	name, ok := declared(fn).Name(), false
	if e.inLibrary(fn) {
		name, ok = strings.CutPrefix(name, "atomic")
	} else if declared(fn).Pkg().Path() == "sync/atomic" {
		ok = e.prog.Types.Path() != "sync/atomic" || !e.hasBody(fn)
	}
	for _, verb := range atomicVerbs {
		if !ok || !strings.HasPrefix(name, verb.prefix) {
			continue
		}
		if verb.op == model.AtomicLoad {
			return atomicOp{verb.op, fn.Signature.Results().At(0).Type()}, true
		}
		params := fn.Signature.Params()
		return atomicOp{verb.op, params.At(params.Len() - 1).Type()}, true
	}
	return atomicOp{}, false
}

// atomic emits op on the word at p + offset. The registers of each operand are consecutive.
func (b *builder) atomic(op atomicOp, dst, p reg, offset int64, operands []reg) {
	t := b.typeOf(op.word)
	out := instr{Op: op.op, Kind: t.Kind, Type: t, Dst: dst, A: p, Imm: offset}
	if len(operands) > 0 {
		out.B = operands[0]
	}
	if op.op == model.CAS {
		out.C = operands[t.Words()]
	}
	b.emit(out)
}

// atomicFunc returns a body for an atomic operation that is called indirectly.
func (b *builder) atomicFunc(op atomicOp, sig *types.Signature) *model.Body {
	n := words(sig.Results())
	out := b.fresh(n)
	b.atomic(op, out, 0, 0, run(1, b.body.Params-1))
	b.emit(instr{Op: model.Return, Args: run(out, n)})
	return b.finish()
}
