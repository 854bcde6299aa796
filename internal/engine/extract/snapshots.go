package extract

import (
	"go/token"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// savedArgument returns the index of the argument by which a call that can fail
// is given the contents of one of the object's maps or slices, or -1. When a
// goroutine of the object's own does that, it is saving them, and what it saved
// last must be up to date once all is at rest.
func (e *Extractor) savedArgument(c *cutCall, call *ssa.CallCommon) int {
	if errorIndex(c.sig) < 0 {
		return -1
	}
	return slices.IndexFunc(explicitArgs(call), func(arg ssa.Value) bool {
		if boxed, ok := arg.(*ssa.MakeInterface); ok {
			arg = boxed.X
		}
		if clone, ok := arg.(*ssa.Call); ok && clone.Call.StaticCallee() != nil {
			if name := e.externalName(clone.Call.StaticCallee()); name == "maps.Clone" || name == "slices.Clone" {
				arg = clone.Call.Args[0]
			}
		}
		load, ok := arg.(*ssa.UnOp)
		if kind := kindOf(arg.Type()); !ok || load.Op != token.MUL || kind != model.Map && kind != model.Slice {
			return false
		}
		base := rootOf(load.X)
		return isReceiver(base) && e.isStarted(base.Parent(), helperDepth) && !empties(base.Parent(), wordOf(load.X))
	})
}

// isStarted reports whether a go statement of the package leads to fn within some calls.
func (e *Extractor) isStarted(fn *ssa.Function, depth int) bool {
	return declared(fn) != nil && slices.ContainsFunc(e.survey().callers[declared(fn)], func(site ssa.Instruction) bool {
		_, starts := site.(*ssa.Go)
		return starts || isGoLiteral(site.Parent()) || depth > 0 && e.isStarted(site.Parent(), depth-1)
	})
}

func isGoLiteral(fn *ssa.Function) bool {
	if fn.Parent() == nil {
		return false
	}
	for in := range instructions(fn.Parent()) {
		if start, ok := in.(*ssa.Go); ok && start.Call.StaticCallee() == fn {
			return true
		}
	}
	return false
}

// empties reports whether fn may take the items out of a field, as with a batch: each is then sent once, not all each time.
func empties(fn *ssa.Function, field token.Pos) bool {
	for in := range instructions(fn) {
		switch in := in.(type) {
		case *ssa.Store:
			if wordOf(in.Addr) == field {
				return true
			}
		case *ssa.Call:
			if name := builtinName(&in.Call); name == "clear" || name == "delete" {
				return true
			}
		}
	}
	return false
}

func (b *builder) recordSaved(c *cutCall, args map[int]reg) {
	started, name, contents := b.temp(1), b.temp(2), b.temp(2)
	b.service(model.Started, started)
	b.ifElse(started, func() {
		b.emit(instr{Op: model.Literal, Dst: name, Text: c.Name})
		if t := c.params[c.Saves]; kindOf(t) == model.Interface {
			b.move(contents, args[c.Saves], 2)
		} else {
			b.box(contents, t, args[c.Saves])
		}
		b.callRuntime("RecordSaved", 0, name, name+1, contents, contents+1)
	}, nil)
}

// service emits a question to the machine that has one register for its answer.
func (b *builder) service(s model.Service, dst reg, args ...reg) {
	b.emit(instr{Op: model.Native, Imm: int64(s), Text: serviceNames[s], Dst: dst, N: 1, Args: args})
}

var serviceNames = map[model.Service]string{model.Initializing: "initializing", model.Started: "started", model.IsTally: "isTally"}
