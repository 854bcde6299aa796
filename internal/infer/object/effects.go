package object

import (
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxCallees is how many functions a call may reach before it counts as Heavy.
const maxCallees = 120

// Traits are things that a call may do.
type Traits uint16

// The traits.
const (
	AtomicRead  Traits = 1 << iota
	AtomicWrite        // any atomic operation but a load
	PlainWrite         // to memory that the function did not allocate
	Locks              // uses a type of package sync
	Channels
	Clock
	Dynamic // calls a function value or an interface method
	Spawns
	MapWrite // changes a sync.Map
	Heavy    // does I/O, or reaches a great deal of code

	Synchronises = AtomicRead | AtomicWrite | Locks | Channels
	changing     = AtomicWrite | PlainWrite | MapWrite | Channels
)

// Effects say what a call may do, as far as its code shows.
type Effects struct {
	Traits
	// Reads and Writes hold the fields and package-level variables that it accesses plainly.
	Reads, Writes map[*types.Var]bool

	mentions map[*types.Var]bool // accessed in any way
	changes  map[*types.Var]bool // other than by assignment to it: a channel, a lock that is kept, a part of a struct that is replaced
	locks    bool                // takes a mutex
	callees  []*ssa.Function
}

// Has reports whether t has any of the given traits.
func (t Traits) Has(some Traits) bool { return t&some != 0 }

func newEffects() *Effects {
	return &Effects{Reads: map[*types.Var]bool{}, Writes: map[*types.Var]bool{}, mentions: map[*types.Var]bool{}, changes: map[*types.Var]bool{}}
}

// Effects returns the effects of fn and of everything that it calls directly. Callers share the result.
func (p *Package) Effects(fn *ssa.Function) *Effects { return p.total.get(fn, p.sumEffects) }

func (p *Package) sumEffects(fn *ssa.Function) *Effects {
	total := newEffects()
	seen := map[*ssa.Function]bool{fn: true}
	for work := []*ssa.Function{fn}; len(work) > 0; work = work[1:] {
		local := p.localEffects(work[0])
		total.Traits |= local.Traits
		total.locks = total.locks || local.locks
		maps.Copy(total.Reads, local.Reads)
		maps.Copy(total.Writes, local.Writes)
		maps.Copy(total.mentions, local.mentions)
		maps.Copy(total.changes, local.changes)
		for _, callee := range local.callees {
			switch {
			case seen[callee]:
			case len(seen) >= maxCallees:
				total.Traits |= Heavy | Dynamic
			case p.owns(callee) || p.Program.HasBody(callee):
				seen[callee] = true
				work = append(work, callee)
			default:
				total.Traits |= Dynamic
			}
		}
	}
	return total
}

func (p *Package) localEffects(fn *ssa.Function) *Effects {
	return p.local.get(fn, func(fn *ssa.Function) *Effects {
		e := newEffects()
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				e.add(instr)
				p.addCallees(e, instr)
			}
		}
		e.addSynchronisers(fn)
		return e
	})
}

// addSynchronisers notes the channels and the types of package sync that fn changes. A lock that it takes and gives back is as it was.
func (e *Effects) addSynchronisers(fn *ssa.Function) {
	taken, given := map[*types.Var]bool{}, map[*types.Var]bool{}
	for instr := range flow.Instructions(fn) {
		for _, channel := range flow.ChannelsOf(instr) {
			e.changes[WordAt(flow.Container(channel)).Var] = true
		}
		call, ok := instr.(ssa.CallInstruction)
		if !ok || flow.Callee(call) == nil || !isSync(flow.ReceiverType(flow.Callee(call))) || len(call.Common().Args) == 0 {
			continue
		}
		switch field := WordAt(flow.Container(call.Common().Args[0])).Var; flow.Callee(call).Name() {
		case "Lock", "RLock", "TryLock", "TryRLock":
			taken[field], e.locks = true, true
		case "Unlock", "RUnlock":
			given[field] = true
		case "Load", "Range":
		default:
			e.changes[field] = true
		}
	}
	for _, half := range []map[*types.Var]bool{taken, given} {
		for field := range half {
			if taken[field] != given[field] {
				e.changes[field] = true
			}
		}
	}
	delete(e.changes, nil)
}

func isSync(t *types.Named) bool {
	return t != nil && t.Obj().Pkg() != nil && t.Obj().Pkg().Path() == "sync"
}

func (e *Effects) add(instr ssa.Instruction) {
	switch instr := instr.(type) {
	case *ssa.FieldAddr:
		if _, base := flow.SelectorAt(instr); !flow.IsLocal(base) {
			e.mentions[flow.FieldOf(instr)] = true
		}
	case *ssa.Store:
		e.write(instr.Addr)
	case *ssa.MapUpdate:
		e.write(flow.Container(instr.Map))
	case *ssa.UnOp:
		if instr.Op == token.ARROW {
			e.Traits |= Channels
		} else if word, base := flow.SelectorAt(instr.X); instr.Op == token.MUL && word.Var != nil && !flow.IsLocal(base) {
			e.Reads[word.Var] = true
		}
	case *ssa.Send, *ssa.Select:
		e.Traits |= Channels
	case *ssa.Go:
		e.Traits |= Spawns
	}
	if call, ok := instr.(ssa.CallInstruction); ok {
		e.addCall(call.Common())
	}
}

func (e *Effects) addCall(call *ssa.CallCommon) {
	builtin, ok := call.Value.(*ssa.Builtin)
	if !ok {
		if call.StaticCallee() == nil {
			e.Traits |= Dynamic
		}
		return
	}
	switch builtin.Name() {
	case "close":
		e.Traits |= Channels
	case "copy", "delete", "clear":
		e.write(flow.Container(call.Args[0]))
	}
}

func (e *Effects) write(addr ssa.Value) {
	if word, base := flow.SelectorAt(addr); !flow.IsLocal(base) {
		e.Traits |= PlainWrite
		if word.Var != nil {
			e.Writes[word.Var] = true
		} else if t := flow.NamedOf(addr.Type()); t != nil {
			for _, field := range fieldsOf(t) {
				e.changes[field] = true
			}
		}
	}
}

func (p *Package) addCallees(e *Effects, instr ssa.Instruction) {
	for fn := range p.Named(instr) {
		switch kind := atomics.KindOf(fn); {
		case kind == atomics.Load:
			e.Traits |= AtomicRead
		case kind != 0:
			e.Traits |= AtomicWrite
		case !p.owns(fn) && fn.Pkg != nil && isStandard(fn.Pkg.Pkg):
			e.Traits |= standardTraits(fn)
			e.addMutation(instr, fn)
		case !slices.Contains(e.callees, fn):
			e.callees = append(e.callees, fn)
		}
	}
}

// addMutation counts a call on a standard container, such as list.PushBack, as a write to its field.
func (e *Effects) addMutation(instr ssa.Instruction, fn *ssa.Function) {
	call, ok := instr.(ssa.CallInstruction)
	if ok && len(call.Common().Args) > 0 && fn.Signature.Recv() != nil && standardTraits(fn) == PlainWrite {
		e.write(flow.Container(call.Common().Args[0]))
	}
}

var standardRoots = setOf(strings.Fields(`archive bufio bytes cmp compress container context crypto
	database debug embed encoding errors expvar flag fmt go hash html image index internal io iter log
	maps math mime net os path plugin reflect regexp runtime slices sort strconv strings structs sync
	syscall testing text time unicode unique unsafe vendor weak`))

// isStandard goes by a list because a module's path need not contain a dot.
func isStandard(pkg *types.Package) bool {
	first, _, _ := strings.Cut(pkg.Path(), "/")
	return standardRoots[first]
}

func standardTraits(fn *ssa.Function) Traits {
	path := fn.Pkg.Pkg.Path()
	first, _, _ := strings.Cut(path, "/")
	switch first {
	case "sync":
		if !slices.Contains([]string{"", "Load", "Range"}, syncMapMethod(fn)) {
			return Locks | MapWrite
		}
		return Locks
	case "time":
		if fn.Signature.Recv() == nil {
			return Clock
		}
	case "net", "os", "syscall", "database", "plugin":
		return Heavy | Dynamic
	case "bufio", "io", "compress", "archive", "crypto", "context":
		return Dynamic
	case "container", "bytes":
		if fn.Signature.Recv() != nil && !slices.Contains([]string{"Len", "Front", "Back", "Next", "Prev", "Bytes", "String"}, fn.Name()) {
			return PlainWrite
		}
	}
	return 0
}
