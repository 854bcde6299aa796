package record

import (
	"go/token"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
)

// self stands for the object in names until the trace has shown what its methods call it.
const self = "\x02"

// maxNamedAtStart limits the walk that names what the constructor made.
const maxNamedAtStart = 64

// A namer gives objects the names that a person would: the receiver's name, the
// path to a slice, or the type's name and a number.
type namer struct {
	object   string
	receiver string
	m        *machine.Machine
	names    map[uint64]string // by base address
	counts   map[string]int
	ops      []*plan.Op // by call
}

func newNamer(object string) *namer {
	return &namer{object: object, names: map[uint64]string{}, counts: map[string]int{}}
}

// start names the arrays, atomics and locks of the initial state after the fields that lead to them.
func (n *namer) start(m *machine.Machine) {
	n.m = m
	seen := map[uint64]bool{}
	for queue := []uint64{m.Root}; len(queue) > 0 && len(seen) < maxNamedAtStart; queue = queue[1:] {
		at, ok := m.AllocationAt(queue[0])
		if !ok || at.Elem == nil || seen[at.Base] {
			continue
		}
		seen[at.Base] = true
		eachField(at.Elem, 0, func(t *model.Type, offset int64) {
			value := m.Peek(at.Base+uint64(offset), t)
			if value == nil {
				return
			}
			queue = append(queue, value[0])
			switch target, ok := m.AllocationAt(value[0]); {
			case !ok || n.names[target.Base] != "":
			case t.Kind == model.Slice:
				n.names[target.Base] = n.location(at.Base+uint64(offset), t, "") + "[]"
			case target.Elem != nil && target.Size == target.Elem.Size && opaque(target.Elem) && baseName(target.Elem) != n.object:
				n.names[target.Base] = n.location(at.Base+uint64(offset), t, "")
			}
		})
	}
}

// eachField visits the pointers and slices in a value of type t, outside arrays.
func eachField(t *model.Type, offset int64, visit func(*model.Type, int64)) {
	if t.Kind == model.Pointer || t.Kind == model.Slice {
		visit(t, offset)
	}
	for _, f := range t.Fields {
		eachField(f.Type, offset+f.Offset, visit)
	}
}

// baseName returns a type's name without its package and type arguments.
func baseName(t *model.Type) string {
	name, _, _ := strings.Cut(t.Name, "[")
	return name[strings.LastIndexByte(name, '.')+1:]
}

// nameOf returns the name of an allocation. It ends in "[]" if it must be indexed.
func (n *namer) nameOf(at machine.Allocation) string {
	if name := n.names[at.Base]; name != "" {
		return name
	}
	name, global := n.m.GlobalAt(at.Base)
	if !global {
		stem := "value"
		switch {
		case at.Elem == nil:
			stem = "chan"
		case at.Size != at.Elem.Size:
			stem = "slice"
		case at.Elem.Kind == model.Struct && token.IsIdentifier(baseName(at.Elem)):
			first, size := utf8.DecodeRuneInString(baseName(at.Elem))
			stem = string(unicode.ToLower(first)) + baseName(at.Elem)[size:]
		}
		n.counts[stem]++
		name = stem + strconv.Itoa(n.counts[stem])
		if stem == "slice" {
			name += "[]"
		} else if at.Elem != nil && baseName(at.Elem) == n.object && n.counts[stem] == 1 {
			name = self
		}
	}
	n.names[at.Base] = name
	return name
}

// location names the word of type t at p, which the source wrote as expr. If t
// is nil, it names the library value or the element there.
func (n *namer) location(p uint64, t *model.Type, expr string) string {
	at, ok := n.m.AllocationAt(p)
	if !ok {
		return ""
	}
	name, offset := n.nameOf(at), at.Offset
	if at.Elem == nil || at.Elem.Size == 0 {
		return name
	}
	if array, indexed := strings.CutSuffix(name, "[]"); indexed {
		name = array + "[" + strconv.FormatInt(offset/at.Elem.Size, 10) + "]"
	}
	name = n.descend(name, at.Elem, offset%at.Elem.Size, t)
	if path, ok := strings.CutPrefix(name, self); ok && path != "" && n.receiver == "" {
		if receiver, ok := strings.CutSuffix(expr, path); ok && token.IsIdentifier(receiver) {
			n.receiver = receiver
		}
	}
	return name
}

// descend extends a name through fields and elements to the word of type want.
func (n *namer) descend(name string, t *model.Type, offset int64, want *model.Type) string {
	for !(t == want && offset == 0) && !opaque(t) {
		if t.Kind == model.Array && t.Elem.Size > 0 {
			name += "[" + strconv.FormatInt(offset/t.Elem.Size, 10) + "]"
			t, offset = t.Elem, offset%t.Elem.Size
			continue
		}
		i := len(t.Fields) - 1
		for i >= 0 && (t.Fields[i].Offset > offset || t.Fields[i].Type.Size == 0) {
			i--
		}
		if i < 0 {
			break
		}
		f := t.Fields[i]
		name, t, offset = name+"."+f.Name, f.Type, offset-f.Offset
		if baseName(t) == n.object && strings.HasPrefix(name, "casvet") {
			name = self // the harness's state holds the object itself
		}
	}
	return name
}

// opaque reports whether the source uses values of type t whole.
func opaque(t *model.Type) bool {
	return strings.HasPrefix(t.Name, "atomic.") || strings.HasPrefix(t.Name, "sync.")
}

// value shows a value of type t, with names for what it points to.
func (n *namer) value(t *model.Type, regs []uint64) string {
	if regs == nil {
		return ""
	}
	d := machine.Description{NameOf: func(p uint64) string {
		at, ok := n.m.AllocationAt(p)
		switch {
		case !ok:
			return trace.Opaque
		case at.Offset == 0 && !strings.HasSuffix(n.nameOf(at), "[]"):
			return n.nameOf(at)
		}
		return "&" + n.location(p, t.Elem, "")
	}}
	n.m.Describe(&d, []*model.Type{t}, regs)
	return strings.TrimSuffix(text(d), string(machine.ValueMark))
}

// finish puts the receiver's name into the events.
func (n *namer) finish(events []trace.Event) {
	if n.receiver == "" {
		first, _ := utf8.DecodeRuneInString(n.object)
		n.receiver = string(unicode.ToLower(first))
	}
	for i := range events {
		e := &events[i]
		for _, text := range []*string{&e.Location, &e.Old, &e.New, &e.Expected} {
			*text = strings.ReplaceAll(*text, self, n.receiver)
		}
	}
}
