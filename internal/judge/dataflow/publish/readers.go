package publish

import (
	"go/types"
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/judge/dataflow"
	"github.com/casvet/casvet/internal/source/flow"
)

// readers says what the package does with the pointers that it loads atomically.
type readers struct {
	fields  map[*types.Var]bool // read through such a pointer
	words   map[flow.Word]bool  // whose pointers are followed to read the whole node
	escapes map[flow.Word]bool  // whose pointers are returned or passed on
}

// isRead reports whether a goroutine that finds the node through a shared word may read what w writes.
// A field that only the node's owner uses is no concern of the CAS.
func (c *checker) isRead(w flow.Write, cas *flow.Op) bool {
	if c.readers == nil {
		c.readers = findReaders(c.pkg)
	}
	fields := w.Addr.Fields()
	return slices.ContainsFunc(fields, func(f *types.Var) bool { return c.readers.fields[f] }) ||
		c.readers.words[cas.Word] ||
		len(fields) == 0 ||
		c.readers.escapes[cas.Word] && cas.New.IsFresh()
}

func findReaders(p *dataflow.Package) *readers {
	r := &readers{map[*types.Var]bool{}, map[flow.Word]bool{}, map[flow.Word]bool{}}
	for _, fn := range p.Index.Program.Functions() {
		if p.Index.Effects(fn)&flow.UsesAtomic == 0 {
			continue
		}
		for s := range p.Body(fn).Steps {
			r.note(s)
		}
	}
	return r
}

func (r *readers) note(s flow.Step) {
	addr, reads := s.Read()
	if op := s.Op(); op != nil {
		addr, reads = op.Addr, true
	}
	if reads {
		for _, load := range addr.Place().Root.Slice(flow.Copies).Reads {
			for _, field := range addr.Fields() {
				r.fields[field] = true
			}
			if addr.Place().Whole() {
				r.words[load.Word] = true
			}
		}
	}
	var passed []flow.Value
	if ret, ok := s.Instr.(*ssa.Return); ok && s.Frame.Parent == nil {
		for _, result := range ret.Results {
			passed = append(passed, s.Frame.Value(result))
		}
	} else if s.Opaque() {
		passed = s.Args()
	}
	for _, v := range passed {
		for _, load := range v.Slice(flow.Copies).Reads {
			r.escapes[load.Word] = true
		}
	}
}
