package machine

import "github.com/casvet/casvet/internal/engine/model"

// A World is what all states of one program share: its prepared code, the
// frozen heap, and what has been learned about it.
//
// The machine starts by assuming that shared words never change, that nothing
// races and that payloads are only copied. Each step that disproves one of
// these records the fact here and ends as Learned.
type World struct {
	Program *model.Program
	// Reductions may be set before the first step.
	Reductions Reductions
	// Client, if set, makes this the World of a client program.
	Client *Client
	// Coarse makes the goroutines that the object starts run until they wait, spin or end. That leaves out runs.
	Coarse bool
	// Sealed makes the World read-only, so that machines can run in parallel.
	Sealed bool

	codes  []*code // by function ID
	points []*code // by frame.point
	faults map[model.Fault]*code

	methods    map[methodKey]*code
	implements map[[2]int]bool

	frozen   heap
	literals map[string]uint64
	closures map[*model.Func]uint64
	globals  []global // by ID

	// One bit for each word of a type, by type ID.
	mutable, racy []uint64
	inspected     map[int]bool // payload classes
	distinctDraws bool         // the program compares wide random numbers with each other
	seenHalfway   bool         // calls see the object's own goroutines halfway through their work
	outside       outside
}

// Reductions switches off ways of making the state space smaller. It exists so
// that tests can compare verdicts with and without each.
type Reductions struct {
	NoMerging     bool // every access is a step of its own, private or not
	NoLiveness    bool // dead registers stay in the state
	NoFreezing    bool // large objects are part of every state
	NoSymmetry    bool // goroutines keep their places
	NoDominance   bool // a state is stored although another dominates it
	NoRenumbering bool // payloads keep their numbers
	NoSequels     bool // the specification keeps outcomes that only let its goroutines get further
}

type methodKey struct {
	typeID int
	name   string
}

type global struct {
	address uint64
	failure string // why it could not be initialised
}

// NewWorld returns a World that has learned nothing yet.
func NewWorld(prog *model.Program) *World {
	return &World{
		Program:    prog,
		faults:     map[model.Fault]*code{},
		methods:    map[methodKey]*code{},
		implements: map[[2]int]bool{},
		literals:   map[string]uint64{},
		closures:   map[*model.Func]uint64{},
		inspected:  map[int]bool{},
	}
}

// A Function is a function that is ready to be called.
type Function code

// Function prepares f.
func (w *World) Function(f *model.Func) *Function { return (*Function)(w.code(f)) }

// Results returns the types of the function's results.
func (f *Function) Results() []*model.Type { return f.fn.Results }

// Inspected reports whether the program computes with payloads of a class.
func (w *World) Inspected(class int) bool { return w.inspected[class] }

// change must be called before the World is changed.
func (w *World) change() {
	if w.Sealed {
		panic(NeedsWorld)
	}
}

func (w *World) code(f *model.Func) *code {
	if f.ID < len(w.codes) && w.codes[f.ID] != nil {
		return w.codes[f.ID]
	}
	w.change()
	if f.Body == nil {
		w.Program.Linker.Lower(f)
	}
	c := prepare(f, len(w.points), w.Reductions)
	for range f.Body.Code {
		w.points = append(w.points, c)
	}
	w.codes = grown(w.codes, f.ID)
	w.codes[f.ID] = c
	return c
}

// grown returns s, extended with zero values to have an element i.
func grown[T any](s []T, i int) []T {
	if i < len(s) {
		return s
	}
	return append(s, make([]T, i+1-len(s))...)
}

// remember returns table[key], which build supplies the first time.
func remember[K comparable, V any](w *World, table map[K]V, key K, build func() V) V {
	v, ok := table[key]
	if !ok {
		w.change()
		v = build()
		table[key] = v
	}
	return v
}

func (w *World) fault(f model.Fault) *code {
	return remember(w, w.faults, f, func() *code { return w.code(w.Program.Linker.Fault(f)) })
}

func (w *World) method(t *model.Type, name string) *code {
	return remember(w, w.methods, methodKey{t.ID, name}, func() *code {
		if f := w.Program.Linker.Method(t, name); f != nil {
			return w.code(f)
		}
		return nil
	})
}

func (w *World) implemented(t, iface *model.Type) bool {
	return remember(w, w.implements, [2]int{t.ID, iface.ID}, func() bool {
		return w.Program.Linker.Implements(t, iface)
	})
}

func (w *World) literal(text string) uint64 {
	if text == "" {
		return 0
	}
	return remember(w, w.literals, text, func() uint64 {
		p := w.allocate(nil, int64(len(text)))
		words := w.frozen.words[w.frozen.objects[len(w.frozen.objects)-1].start:]
		for i := range len(text) {
			words[i/8] |= uint64(text[i]) << (i % 8 * 8)
		}
		return p
	})
}

func (w *World) closure(f *model.Func) uint64 {
	return remember(w, w.closures, f, func() uint64 {
		p := w.allocate(nil, 8)
		w.frozen.words[len(w.frozen.words)-1] = uint64(f.ID)
		return p
	})
}

func (w *World) allocate(t *model.Type, size int64) uint64 {
	id := w.frozen.add(t, size)
	w.frozen.objects[id].shared = true
	return pointer(id|frozenBit, 0)
}

// GlobalAt returns the name of the package variable that p points into.
func (m *Machine) GlobalAt(p uint64) (string, bool) {
	w := m.world
	for id, g := range w.globals {
		if g.address != 0 && g.address == p&^offsetMask {
			return w.Program.Globals[id].Name, true
		}
	}
	return "", false
}

// address returns the address of g. A variable is initialised on first use,
// which nothing can tell from having been initialised at the start.
func (m *Machine) address(g *model.Global) uint64 {
	w := m.world
	if g.ID >= len(w.globals) || w.globals[g.ID] == (global{}) {
		w.change()
		w.globals = grown(w.globals, g.ID)
		if g.Type.Size > maxFrozenBytes {
			w.globals[g.ID].failure = "the variable " + g.Name + " is too large"
		} else {
			w.globals[g.ID].address = w.allocate(g.Type, g.Type.Size)
			w.initialize(g)
		}
	}
	if failure := w.globals[g.ID].failure; failure != "" {
		m.unsupported(failure)
	}
	return w.globals[g.ID].address
}

func (w *World) initialize(g *model.Global) {
	init := w.Program.Linker.Initializer(g)
	if init == nil {
		return
	}
	m := w.New()
	m.phase = initializing
	if err := m.run(init); err != nil {
		w.globals[g.ID].failure = "the initial value of " + g.Name + ": " + err.Reason
	}
}
