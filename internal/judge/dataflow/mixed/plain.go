package mixed

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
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
	for word, sites := range c.sites {
		names[word.Name] = names[word.Name] || !atomics.IsTyped(flow.Pointee(sites[0].Addr.Type()))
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
		if addr, ok := load.Read(); ok && addr.Place() == cas.Place && !cas.Place.Private() && load.Frame.Local() && !c.pkg.Protected(load, addr) {
			return plainFinding(load, cas)
		}
	}
	return nil
}

func (c *checker) plainAccess(s flow.Step) *finding.Finding {
	addr, reads := s.Read()
	if w, ok := s.Write(); ok && s.Builtin() == "" {
		addr = w.Addr
	} else if !reads {
		return nil
	}
	if len(c.sites[addr.Word()]) == 0 || !isScalar(flow.Pointee(addr.Type())) {
		return nil
	}
	for _, route := range c.sharedBy(addr, s, quietFor(c.sites[addr.Word()]), maxCallers) {
		if rivals := c.rivals(addr.Word(), route); len(rivals) > 0 && !(reads && setsOnce(rivals)) && !startsAll(s, rivals) && !c.pkg.Protected(s, addr) {
			return plainFinding(s, rivals[0])
		}
	}
	return nil
}

// startsAll reports whether the function of a plain access goes on to start the one goroutine that makes the CASes.
func startsAll(s flow.Step, sites []*flow.Op) bool {
	for later := range s.Frame.Body.Steps {
		start, ok := later.Instr.(*ssa.Go)
		elsewhere := func(cas *flow.Op) bool { return cas.Written().Instr.Parent() != flow.Callee(start) }
		if ok && s.Dominates(later) && len(later.Loops()) == 0 && !slices.ContainsFunc(sites, elsewhere) {
			return true
		}
	}
	return false
}

// setsOnce reports whether every CAS leaves the zero value, for one that is not fixed.
func setsOnce(sites []*flow.Op) bool {
	return !slices.ContainsFunc(sites, func(cas *flow.Op) bool {
		from, constant := cas.Old.Int()
		return !constant || from != 0 || cas.New.IsConst()
	})
}

func isScalar(t types.Type) bool { return flow.IsPointer(t) || flow.HasInfo(t, types.IsInteger) }

func plainFinding(s flow.Step, cas *flow.Op) *finding.Finding {
	verb := "written"
	if _, reads := s.Read(); reads && !isUpdate(s) {
		verb = "read"
	}
	return &finding.Finding{
		Pos:    s.Start(),
		Hint:   "use sync/atomic for every access of the word",
		Origin: cas.Word.Pos,
		Cause:  dataflow.Positions(s),
		Message: fmt.Sprintf("%s is %s without sync/atomic while others can update it by CAS\nthat is a data race with the CAS at %s",
			cmp.Or(s.Text(), cas.Word.String()), verb, lineOf(cas)),
		Intended: exclusive(s),
		Related:  related(cas),
	}
}

// isUpdate reports whether a plain access is part of x++ or x += y.
func isUpdate(s flow.Step) bool {
	operand, around := s.Operand()
	if len(around) == 0 {
		return false
	}
	switch stmt := around[0].(type) {
	case *ast.IncDecStmt:
		return true
	case *ast.AssignStmt:
		return stmt.Lhs[0] == operand && stmt.Tok != token.ASSIGN && stmt.Tok != token.DEFINE
	}
	return false
}
