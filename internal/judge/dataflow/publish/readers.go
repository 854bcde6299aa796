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
	fields  map[*types.Var][]flow.Step // the reads through such a pointer
	words   map[flow.Word][]flow.Step  // the reads that follow a word's pointer to the whole node
	escapes map[flow.Word]bool         // whose pointers are returned or passed on
}

// readersOf returns the steps that find a node through a shared word and read what w writes, and
// whether there may be any, seen or unseen. A field that only the node's owner uses is no concern of the CAS.
func (c *checker) readersOf(w flow.Write, cas *flow.Op) (steps []flow.Step, read bool) {
	if c.readers == nil {
		c.readers = findReaders(c.pkg)
	}
	fields := w.Addr.Fields()
	steps = slices.Clone(c.readers.words[cas.Word])
	for _, field := range fields {
		steps = append(steps, c.readers.fields[field]...)
	}
	return steps, len(steps) > 0 || len(fields) == 0 || c.readers.escapes[cas.Word] && cas.New.IsFresh()
}

func findReaders(p *dataflow.Package) *readers {
	r := &readers{map[*types.Var][]flow.Step{}, map[flow.Word][]flow.Step{}, map[flow.Word]bool{}}
	for body := range p.AtomicBodies {
		for s := range body.Steps {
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
				r.fields[field] = append(r.fields[field], s)
			}
			if addr.Place().Whole() {
				r.words[load.Word] = append(r.words[load.Word], s)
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
