package boundary

import (
	"go/types"
	"slices"
	"strings"
)

// findCuts marks the functions whose bodies importers do not get.
func (p *pruner) findCuts() {
	var others []*declaration
	for _, d := range p.all {
		fn, decl := d.function()
		switch {
		case fn == nil || decl.Body == nil || d.onlyInitializes() || fn.Signature().TypeParams().Len()+fn.Signature().RecvTypeParams().Len() > 0:
		case d.receiver() != nil:
			d.cut = p.isSealed(d.receiver()) && !isAccessor(d)
		case p.handlesSealed(fn.Signature()):
			d.cut = true
		case onlyTakesValues(fn.Signature()):
			others = append(others, d)
		}
	}
	// A function that returns nothing, and can change nothing of its caller's, is there to tell the outside.
	for changed := true; changed; {
		changed = false
		for _, d := range others {
			if !d.cut && slices.ContainsFunc(d.body, p.leadsOutside) {
				d.cut, changed = true, true
			}
		}
	}
}

// isSealed reports whether the methods of a type of this package are cut: it holds
// something of the outside, hides its state, and is no compare-and-swap object itself.
func (p *pruner) isSealed(t *types.Named) bool {
	sealed, known := p.sealed[t]
	if !known {
		fields, _ := t.Underlying().(*types.Struct)
		sealed = fields != nil && t.TypeParams().Len() == 0 && p.types.Outside(t) &&
			slices.ContainsFunc(slices.Collect(fields.Fields()), func(f *types.Var) bool { return !f.Exported() }) &&
			!slices.ContainsFunc(p.methods[t.Obj()], func(m *declaration) bool { return slices.ContainsFunc(m.body, isCompareAndSwap) })
		p.sealed[t] = sealed
	}
	return sealed
}

func isCompareAndSwap(obj types.Object) bool {
	_, function := obj.(*types.Func)
	return function && strings.HasPrefix(obj.Name(), "CompareAndSwap")
}

// isAccessor reports whether a method uses nothing but exported fields and atomic
// words, and so works as well on a value that no constructor has set up.
func isAccessor(d *declaration) bool {
	return !slices.ContainsFunc(d.body, func(obj types.Object) bool {
		switch obj := obj.(type) {
		case *types.Func:
			return obj.Pkg().Path() != "sync/atomic"
		case *types.Var:
			named, _ := obj.Type().(*types.Named)
			return !obj.IsField() || !obj.Exported() && (named == nil || named.Obj().Pkg() == nil || named.Obj().Pkg().Path() != "sync/atomic")
		}
		return false
	})
}

// handlesSealed reports whether a function makes, or works on, a value whose methods are cut.
func (p *pruner) handlesSealed(sig *types.Signature) bool {
	isOwnSealed := func(v *types.Var) bool {
		t := namedIn(v.Type())
		return t != nil && t.Obj().Pkg() == p.Types && p.isSealed(t.Origin())
	}
	if sig.Results().Len() > 0 {
		if first := sig.Results().At(0); isOwnSealed(first) || types.IsInterface(first.Type()) && p.types.Outside(first.Type()) {
			return true
		}
	}
	return slices.ContainsFunc(slices.Collect(sig.Params().Variables()), isOwnSealed)
}

// onlyTakesValues reports whether a function has no results, and no parameter through which it is meant to write or call.
func onlyTakesValues(sig *types.Signature) bool {
	return sig.Results().Len() == 0 && !slices.ContainsFunc(slices.Collect(sig.Params().Variables()), func(v *types.Var) bool {
		t := v.Type().Underlying()
		if list, ok := t.(*types.Slice); ok && sig.Variadic() {
			t = list.Elem().Underlying()
		}
		switch t := t.(type) {
		case *types.Basic:
			return t.Kind() == types.UnsafePointer
		case *types.Interface:
			return !t.Empty() && !slices.Contains([]string{"error", "context.Context"}, v.Type().String())
		case *types.Struct:
			return false
		}
		return true
	})
}

// leadsOutside reports whether to mention obj is to reach for the outside.
func (p *pruner) leadsOutside(obj types.Object) bool {
	switch obj := obj.(type) {
	case *types.Var:
		return !obj.IsField() && p.types.Outside(obj.Type())
	case *types.Func:
		if d := p.byObject[obj]; d != nil {
			return d.cut
		}
		recv := obj.Signature().Recv()
		return isDoor(obj.Pkg()) && obj.Pkg().Path() != "reflect" && obj.Name() != "Exit" ||
			recv != nil && p.types.Outside(recv.Type()) || slices.Contains(p.ImportedCuts[obj.Pkg()], obj.Name())
	}
	return false
}
