package mixed

import (
	"cmp"
	"fmt"
	"go/types"
	"regexp"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/judge/finding"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// plainAccesses finds plain reads and writes of the words that function-style atomics swap.
func (c *checker) plainAccesses() []finding.Finding {
	findings := c.pkg.EachSite(c.plainExpected)
	for _, fn := range c.mentioning() {
		root := c.pkg.Body(fn).Root
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if f := c.plainAccess(flow.Step{Frame: root, Instr: instr}); f != nil {
					findings = append(findings, *f)
				}
			}
		}
	}
	return slices.DeleteFunc(findings, func(f finding.Finding) bool { return c.pkg.Index.Program.HiddenFromRaceDetector(f.Pos) })
}

// mentioning returns the functions that name a field or variable called like one of the words.
func (c *checker) mentioning() []*ssa.Function {
	names := map[string]bool{}
	for name, w := range c.words {
		names[name.Name] = names[name.Name] || !atomics.IsTyped(flow.Pointee(w.cas.Addr.Type()))
	}
	var fns []*ssa.Function
	for instr := range c.pkg.Instructions {
		for _, operand := range instr.Operands(nil) {
			name := ""
			if global, ok := (*operand).(*ssa.Global); ok {
				name = global.Name()
			} else if field := (flow.Value{Value: *operand}).Field(); field != nil {
				name = field.Name()
			}
			if names[name] && (len(fns) == 0 || fns[len(fns)-1] != instr.Parent()) {
				fns = append(fns, instr.Parent())
			}
		}
	}
	return fns
}

// plainExpected matches a CAS that expects a plain read of its word, however it came by the address:
//
//	atomic.CompareAndSwapInt64(p, *p, …)
func (c *checker) plainExpected(cas *flow.Op) *finding.Finding {
	for _, v := range cas.Old.Slice(flow.Copies).Leaves {
		load, ok := v.Step()
		if !ok {
			continue
		}
		if addr, ok := load.Read(); ok && addr.Place() == cas.Place && !cas.Place.Private() && load.Frame.Local() && !c.pkg.Protected(load) {
			return plainFinding(load, &word{cas: cas})
		}
	}
	return nil
}

// quiet matches the functions that by convention do not overlap other calls.
var quiet = regexp.MustCompile(`(?i)^(new|make|with|close|destroy|free|release|recycle|clear|clone|copy|start|open|main$|test|benchmark|example)`)

// setter matches the functions whose plain stores count as configuration.
var setter = regexp.MustCompile(`^[sS]et[A-Z]`)

func (c *checker) plainAccess(s flow.Step) *finding.Finding {
	addr, reads := s.Read()
	if w, ok := s.Write(); ok && s.Builtin() == "" {
		addr = w.Addr
	} else if !reads {
		return nil
	}
	w := c.words[addr.Word()]
	if w == nil || !isScalar(flow.Pointee(addr.Type())) || reads && w.setOnce {
		return nil
	}
	if !reads && setter.MatchString(s.Frame.Fn.Name()) && len(s.Frame.Body.Ops) == 0 {
		return nil
	}
	if !c.shared(addr, s, maxCallers) || c.pkg.Protected(s) {
		return nil
	}
	return plainFinding(s, w)
}

func isScalar(t types.Type) bool { return flow.IsPointer(t) || flow.IsBasic(t, types.IsInteger) }

// maxCallers bounds the chain of callers that shows a receiver to be shared.
const maxCallers = 3

// shared reports whether other goroutines can have the memory at addr when s runs: it
// is found through an atomic load, or in a global or the receiver of an exported method.
func (c *checker) shared(addr flow.Value, s flow.Step, callers int) bool {
	place, fn := addr.Place(), s.Frame.Fn
	if quiet.MatchString(fn.Name()) || fn.Parent() != nil {
		return false
	}
	if _, global := place.Root.Value.(*ssa.Global); global {
		return dataflow.Exported(fn) || c.calledShared(fn, callers, func(flow.Step) flow.Value { return addr })
	}
	if !place.Root.IsReceiver() {
		sources := place.Root.Slice(flow.Copies)
		return len(sources.Reads) > 0 && !slices.ContainsFunc(sources.Reads, func(op *flow.Op) bool { return op.Kind != atomics.Load }) &&
			!slices.ContainsFunc(sources.Leaves, flow.Value.IsFresh)
	}
	if slices.ContainsFunc(s.Frame.Body.Ops, func(op *flow.Op) bool { return op.New == place.Root }) {
		return false // a node that is about to publish itself
	}
	return dataflow.Exported(fn) || c.calledShared(fn, callers, func(call flow.Step) flow.Value { return call.Arg(0) })
}

func (c *checker) calledShared(fn *ssa.Function, callers int, addr func(call flow.Step) flow.Value) bool {
	return callers > 0 && slices.ContainsFunc(c.pkg.Uses(fn), func(use flow.Step) bool {
		_, concurrent := use.Instr.(*ssa.Go)
		return use.Name() == fn.Name() && (concurrent || c.shared(addr(use), use, callers-1))
	})
}

func plainFinding(s flow.Step, w *word) *finding.Finding {
	verb := "written"
	if _, reads := s.Read(); reads && !isUpdate(s) {
		verb = "read"
	}
	return &finding.Finding{
		Pos:   s.Start(),
		Hint:  "use sync/atomic for every access of the word",
		Cause: dataflow.Positions(s),
		Message: fmt.Sprintf("%s is %s without sync/atomic while other goroutines can update it by CAS\nthat is a data race",
			cmp.Or(s.Text(), w.cas.Word.String()), verb),
		Related: w.related(),
		Fix:     makeAtomic(s, w.cas),
	}
}

// onCopy matches a CAS on a local variable that is a copy of shared memory and goes nowhere:
//
//	func (c Counter) Inc() { atomic.CompareAndSwapInt64(&c.n, …) }
func onCopy(cas *flow.Op) *finding.Finding {
	local, ok := cas.Place.Root.Value.(*ssa.Alloc)
	if !ok || !cas.Place.Inside() || !cas.Place.Root.Frame.Local() {
		return nil
	}
	frame := cas.Place.Root.Frame
	copied := slices.ContainsFunc(frame.Body.WritesThrough(cas.Place.Root), func(w flow.Write) bool {
		return w.Op() == nil && w.Addr == cas.Place.Root && isOriginal(w, local)
	})
	if !copied || escapes(cas.Place.Root, frame) {
		return nil
	}
	return &finding.Finding{
		Pos:     cas.In(frame).Start(),
		Message: fmt.Sprintf("this CAS acts on %s, a local copy, so the original never changes\nno other goroutine can make it fail", local.Comment),
		Hint:    "use a pointer",
		Cause:   dataflow.Positions(cas.Step),
	}
}

// isOriginal reports whether w fills a variable from a struct passed by value, or from memory that is not the function's own.
func isOriginal(w flow.Write, local *ssa.Alloc) bool {
	switch source := w.Instr.(*ssa.Store).Val.(type) {
	case *ssa.Parameter:
		_, isStruct := source.Type().Underlying().(*types.Struct)
		return isStruct || source == local.Parent().Params[0] && local.Parent().Signature.Recv() != nil
	case *ssa.UnOp:
		addr, reads := flow.Step{Frame: w.Frame, Instr: source}.Read()
		return reads && !addr.Place().Private()
	case *ssa.Lookup, *ssa.Index, *ssa.Field:
		return true
	}
	return false
}

// escapes reports whether a variable's address or whole contents can outlive the frame or reach another goroutine.
func escapes(local flow.Value, frame *flow.Frame) bool {
	for s := range frame.Body.Steps {
		if !frame.Encloses(s.Frame) || s.Op() != nil && s.Op().New != local {
			continue
		}
		var passed []ssa.Value
		switch instr := s.Instr.(type) {
		case *ssa.Store:
			passed = append(passed, instr.Val)
		case *ssa.Return:
			if s.Frame == frame {
				passed = instr.Results
			}
		case *ssa.MapUpdate, *ssa.Send, *ssa.MakeClosure, *ssa.Go, *ssa.Phi, *ssa.Select, *ssa.Call, *ssa.Defer:
			if _, concurrent := instr.(*ssa.Go); s.Callee() == nil || concurrent {
				for _, operand := range instr.Operands(nil) {
					passed = append(passed, *operand)
				}
			}
		}
		if slices.ContainsFunc(passed, func(v ssa.Value) bool { return exposes(s.Frame.Value(v), local) }) {
			return true
		}
	}
	return false
}

func exposes(v, local flow.Value) bool {
	if v.Value == nil {
		return false
	}
	if load, ok := v.Step(); ok {
		if addr, ok := load.Read(); ok {
			return addr == local
		}
	}
	return v.Place().Root == local && v.Place().Inside()
}
