package extract

import (
	"go/constant"
	"go/types"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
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

// services maps the primitives that become a Native instruction to what they ask for.
var services = map[string]model.Service{
	"draw": model.Draw, "pin": model.Pin, "unpin": model.Unpin, "looping": model.Looping,
	"formatBasic": model.FormatBasic, "fieldOf": model.FieldOf,
}

// primitive emits the call of fn and reports true, if fn is a primitive.
func (b *builder) primitive(fn *ssa.Function, args []ssa.Value, dst reg) bool {
	if !b.inLibrary(fn) {
		return false
	}
	if fn.Name() == "cutting" {
		b.assign(dst, ssa.NewConst(constant.MakeBool(b.cutting), types.Typ[types.Bool]))
		return true
	}
	if service, ok := services[fn.Name()]; ok {
		n := int32(words(fn.Signature.Results()))
		b.emit(instr{Op: model.Native, Imm: int64(service), Text: fn.Name(), Dst: dst, N: n, Args: b.flatten(args...)})
		return true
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
	if out.Op == model.Fatal && b.cutting {
		// The program did start, so it was not with the settings that make an initializer exit.
		initializing := b.temp(1)
		b.service(model.Initializing, initializing)
		b.ifElse(initializing, nil, func() { b.emit(out) })
		return true
	}
	b.emit(out)
	return true
}
