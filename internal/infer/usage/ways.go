package usage

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/source/flow"
)

// maxVisits bounds the walk up the call graph from one function. Past it, nothing is known of its callers.
const maxVisits = 3000

// A GuardKind is a reason why calls do not overlap.
type GuardKind uint8

// The kinds, from the strongest. Those up to Lock are certain.
const (
	Goroutine GuardKind = iota // one goroutine makes the calls on a value
	Lock
	Flag   // the caller has won a CAS that shuts others out
	Handed // each of several workers takes its values from a channel or a collection of its own
	Early  // the caller is still making the value, and has not returned it
	Duty   // a caller is itself not to be called concurrently
)

// A Guard keeps apart the calls that pass it.
type Guard struct {
	Kind   GuardKind
	Key    token.Pos // the same for all who share it
	Pos    token.Pos // where one caller passes it
	Name   string    // of the lock or flag, with the fields that lead to it: "in.Mutex"
	Shared bool      // a lock that may be held only for reading
}

// A way is how some calls of a function come about, with what all of them pass.
type way struct {
	guards []Guard
	sites  []ssa.Instruction
	// launch holds the calls that lead to the start of the way's goroutine, if there is just one for each value.
	launch []ssa.Instruction
	maker  ssa.Value // of the value, if that is known
	// unreturned says that the way ends in a function which goes on to return the value that it has made.
	unreturned bool
}

// Callers knows the ways by which a package comes to call the private operations of an object.
type Callers struct {
	obj     *object.Object
	pkg     *object.Package
	duty    func(*ssa.Function) (Guard, bool)
	ways    map[*ssa.Function][]way // none for an operation that anyone may call
	order   flow.Order
	held    map[entry][]Guard
	owned   map[*types.Var]bool
	tracing map[*ssa.Function]bool // the getters that a value is being followed through
}

// CallersOf follows the calls of o's operations up to where their goroutines start.
// duty says which functions on the way are not to be called concurrently.
func CallersOf(o *object.Object, duty func(*ssa.Function) (Guard, bool)) *Callers {
	c := &Callers{
		obj: o, pkg: o.Package, duty: duty, ways: map[*ssa.Function][]way{},
		held: map[entry][]Guard{}, owned: map[*types.Var]bool{}, tracing: map[*ssa.Function]bool{},
	}
	var launched []way
	for _, op := range o.Ops {
		c.ways[op] = c.walk(op)
		launched = append(launched, slices.DeleteFunc(slices.Clone(c.ways[op]), func(w way) bool { return w.launch == nil })...)
	}
	for _, ways := range c.ways {
		for i := range ways {
			for _, later := range launched {
				if c.comesBefore(ways[i], later) {
					ways[i].guards = append(slices.Clip(ways[i].guards), later.guards[0])
				}
			}
		}
	}
	return c
}

// comesBefore reports whether a goroutine makes its calls before it starts the goroutine of another way.
func (c *Callers) comesBefore(w, later way) bool {
	return w.launch != nil && slices.ContainsFunc(w.sites, func(site ssa.Instruction) bool {
		return slices.ContainsFunc(later.launch, func(start ssa.Instruction) bool {
			return site != start && site.Parent() == start.Parent() && !c.order.Precedes(start, site)
		})
	})
}

// Apart returns the weakest of the guards that keep every call of a from overlapping one of b, using none weaker than limit.
func (c *Callers) Apart(a, b *ssa.Function, limit GuardKind) (weakest Guard, ok bool) {
	for _, x := range c.ways[a] {
		for _, y := range c.ways[b] {
			guard, apart := x.against(y)
			if !apart || guard.Kind > limit {
				return Guard{}, false
			}
			if !ok || guard.Kind > weakest.Kind {
				weakest, ok = guard, true
			}
		}
	}
	return weakest, ok
}

// against returns the strongest guard between two ways.
func (w way) against(other way) (best Guard, ok bool) {
	if w.maker != nil && other.maker != nil && w.maker != other.maker {
		return w.guards[0], true
	}
	for _, g := range w.guards {
		excludes := func(h Guard) bool { return g.Key == h.Key && !(g.Shared && h.Shared) }
		if slices.ContainsFunc(other.guards, excludes) && (!ok || g.Kind < best.Kind) {
			best, ok = g, true
		}
	}
	// Whoever else comes by the value, but for a goroutine that its maker starts, gets it later.
	for _, pair := range [][2]way{{w, other}, {other, w}} {
		if early := pair[0]; !ok && early.unreturned && pair[1].maker == nil && pair[1].launch == nil && len(pair[1].guards) > 0 {
			return Guard{Kind: Early, Key: early.guards[0].Key, Pos: early.guards[0].Pos}, true
		}
	}
	return best, ok
}

// common returns the guards that every call of op passes.
func (c *Callers) common(op *ssa.Function) (guards []Guard) {
	for i, w := range c.ways[op] {
		if i == 0 {
			guards = w.guards
		}
		guards = inBoth(guards, w.guards)
	}
	return guards
}

func inBoth(a, b []Guard) (both []Guard) {
	for _, g := range a {
		if i := slices.IndexFunc(b, func(h Guard) bool { return g.Key == h.Key }); i >= 0 {
			g.Shared = g.Shared || b[i].Shared
			both = append(both, g)
		}
	}
	return both
}

// A visit is a call on some way to an operation, and what stands there for the value that it is called on.
type visit struct {
	entry
	subject subject
	looped  bool // a loop lies between it and the operation
}

// walk returns the ways to op, or nil if its calls are not all known or nothing guards some of them.
// Where ways meet, only what both have passed is carried on.
func (c *Callers) walk(op *ssa.Function) []way {
	var visits, work []visit
	var private []way // on a value that nobody else has yet; they count only if there are no others
	passed, ends := map[visit]way{}, map[visit]way{}
	climb := func(fn *ssa.Function, from visit, below way) (known bool) {
		entries := c.entriesOf(fn)
		for _, e := range entries {
			if flow.Outermost(e.site.Parent()) == op || e.kind != escapes && slices.Contains(c.obj.Ops, e.site.Parent()) {
				continue // the checker makes that call as part of another operation
			}
			v := visit{e, c.lift(from.subject, fn, e), from.looped || e.kind == inPlace && c.order.InLoop(e.site.Block())}
			here := below
			if e.kind == inPlace {
				here = way{guards: slices.Concat(below.guards, c.guardsAt(e)), sites: append(slices.Clip(below.sites), e.site)}
			}
			if before, seen := passed[v]; !seen {
				visits = append(visits, v)
			} else if here = before.meet(here); slices.Equal(here.guards, before.guards) && len(here.sites) == len(before.sites) {
				continue
			}
			passed[v], work = here, append(work, v)
		}
		return len(entries) > 0
	}
	if !climb(op, visit{subject: c.subjectOf(op), looped: slices.ContainsFunc(op.Blocks, c.order.InLoop)}, way{}) {
		return nil
	}
	for steps := 0; len(work) > 0; steps++ {
		v := work[0]
		work = work[1:]
		w, fn := passed[v], v.site.Parent()
		switch {
		case steps > maxVisits:
			return nil
		case v.kind == escapes:
			w = c.flagged(v, w)
		case v.kind == starts:
			w = c.started(v, w)
		case v.subject.isMadeIn(fn) && !c.isPublished(v.subject.value, v.site):
			private = append(private, w.onGoroutine(Guard{Key: fn.Pos(), Pos: v.site.Pos()}, launch{sites: []ssa.Instruction{}, maker: v.subject.value}))
			continue
		case v.subject.isMadeIn(fn), startsProgram(fn):
			w = w.onGoroutine(Guard{Key: fn.Pos(), Pos: v.site.Pos()}, launch{sites: []ssa.Instruction{}, maker: v.subject.madeValue()})
			w.unreturned = w.maker != nil && fn.Signature.Results().Len() > 0 && slices.ContainsFunc(flow.Returned(fn), func(result ssa.Value) bool {
				return c.trace(result, subject{}).value == w.maker
			})
		case climb(fn, v, w):
			continue
		}
		if ends[v] = w; len(w.guards) == 0 {
			return nil
		}
	}
	var ways []way
	for _, v := range visits {
		if w, ok := ends[v]; ok {
			ways = append(ways, w)
		}
	}
	if len(ways) == 0 {
		return private
	}
	return ways
}

func (w way) meet(other way) way {
	return way{
		guards: inBoth(w.guards, other.guards),
		sites:  slices.DeleteFunc(slices.Clone(w.sites), func(site ssa.Instruction) bool { return !slices.Contains(other.sites, site) }),
	}
}

// guardsAt returns what keeps others out while a call is made.
func (c *Callers) guardsAt(e entry) []Guard {
	guards, ok := c.held[e]
	if ok {
		return guards
	}
	for _, site := range []ssa.Instruction{e.site, e.inner} {
		if site == nil {
			continue
		}
		for _, hold := range flow.HeldAround(site) {
			guards = append(guards, Guard{Lock, hold.Word.Var.Pos(), hold.Pos, strings.TrimPrefix(hold.Word.Path, "."), hold.Shared})
		}
	}
	if flag, ok := c.flagAt(e.site); ok {
		guards = append(guards, flag)
	}
	if fn := e.site.Parent(); fn.Parent() == nil {
		if duty, ok := c.duty(fn); ok {
			guards = append(guards, duty)
		}
	}
	c.held[e] = guards
	return guards
}
