package extract

import (
	"go/constant"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/model"
)

// primitives maps the library's primitive functions to instructions. Their
// arguments fill A, B and C in order, except that a string fills Text.
var primitives = map[string]instr{
	"awaitClear":  {Op: model.Await},
	"awaitSet":    {Op: model.Await, N: 1},
	"enter":       {Op: model.Enter},
	"leave":       {Op: model.Leave},
	"choose":      {Op: model.Choose},
	"random":      {Op: model.Random},
	"readClock":   {Op: model.Clock},
	"timedOut":    {Op: model.Clock, N: 1},
	"allocate":    {Op: model.Alloc},
	"move":        {Op: model.Copy},
	"sizeOf":      {Op: model.SizeOf},
	"compare":     {Op: model.Compare},
	"mathFunc":    {Op: model.Math, Kind: model.Float64},
	"floatBits":   {Op: model.Move, N: 1},
	"bitsFloat":   {Op: model.Move, N: 1},
	"fatal":       {Op: model.Fatal},
	"unsupported": {Op: model.Unsupported},
}

// primitive emits the call of fn and reports true, if fn is a primitive.
func (b *builder) primitive(fn *ssa.Function, args []ssa.Value, dst reg) bool {
	if !b.inLibrary(fn) {
		return false
	}
	out, ok := primitives[fn.Name()]
	if !ok || fn.Signature.Recv() != nil {
		return false
	}
	out.Dst = dst
	fields := []*reg{&out.A, &out.B, &out.C}
	for _, arg := range args {
		if kindOf(arg.Type()) == model.String {
			out.Text = constant.StringVal(arg.(*ssa.Const).Value)
			continue
		}
		*fields[0], fields = b.use(arg), fields[1:]
	}
	b.emit(out)
	return true
}

// hashComparable emits a call of maphash.Comparable, which no one model could
// serve for every type, and reports whether fn is that.
func (b *builder) hashComparable(fn *ssa.Function, args []ssa.Value, dst reg) bool {
	if len(fn.TypeArgs()) == 0 || b.externalName(fn) != "hash/maphash.Comparable" {
		return false
	}
	b.assign(dst, args[0])
	var mix func(t *model.Type, offset int64)
	mix = func(t *model.Type, offset int64) {
		part := b.temp(t.Words())
		b.extract(part, b.goTypes[t.ID], span{b.use(args[1]), words(args[1].Type())}, offset, model.None)
		switch {
		case t.Kind == model.String:
			b.callRuntime("HashString", dst, dst, part, part+1)
		case t.Kind <= model.Bool:
			b.callRuntime("HashWord", dst, dst, part)
		case t.Kind == model.Struct:
			for _, f := range t.Fields {
				mix(f.Type, offset+f.Offset)
			}
		default:
			panic(unsupported("the hash of a value of type " + t.Name))
		}
	}
	mix(b.typeOf(args[1].Type()), 0)
	return true
}
