// Package boundary decides which code of a dependency its importers may run, and
// which belongs to the outside world: loggers, metrics, clients, messages.
//
// Running those would be faithful, but their locks, pools and counters would
// fill the state space, and they cannot affect an importer's words. They are
// known by structure: such a type holds, however deep, a file, a connection, a
// stream or reflection.
package boundary

import (
	"go/types"
	"slices"
	"strings"
)

// doors lists the parts of the standard library through which the outside is reached.
var doors = strings.Fields(`crypto/tls database/sql expvar io io/fs log log/slog net net/http net/rpc
	os os/exec reflect syscall text/template html/template`)

func isDoor(pkg *types.Package) bool { return pkg != nil && slices.Contains(doors, pkg.Path()) }

// Types remembers which types hold something of the outside. The zero value is ready to use.
type Types struct{ known map[*types.Named]bool }

// Outside reports whether a value of type t holds something of the outside world.
func (c *Types) Outside(t types.Type) bool {
	if c.known == nil {
		c.known = map[*types.Named]bool{}
	}
	seen := map[*types.Named]bool{}
	if c.holds(t, seen) {
		return true
	}
	for named := range seen {
		c.known[named] = false
	}
	return false
}

func (c *Types) holds(t types.Type, seen map[*types.Named]bool) bool {
	anyOf := func(vars ...*types.Var) bool {
		return slices.ContainsFunc(vars, func(v *types.Var) bool { return c.holds(v.Type(), seen) })
	}
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		return slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), func(arg types.Type) bool { return c.holds(arg, seen) }) ||
			c.namedHolds(t.Origin(), seen)
	case *types.Struct:
		return anyOf(slices.Collect(t.Fields())...)
	case *types.Signature:
		return anyOf(slices.Collect(t.Params().Variables())...) || anyOf(slices.Collect(t.Results().Variables())...)
	case *types.Interface:
		return slices.ContainsFunc(slices.Collect(t.Methods()), func(m *types.Func) bool { return isDoor(m.Pkg()) || c.holds(m.Type(), seen) })
	case interface{ Elem() types.Type }:
		return c.holds(t.Elem(), seen)
	}
	return false
}

func (c *Types) namedHolds(t *types.Named, seen map[*types.Named]bool) bool {
	if outside, ok := c.known[t]; ok || seen[t] {
		return outside
	}
	seen[t] = true
	pkg := t.Obj().Pkg()
	if _, basic := t.Underlying().(*types.Basic); basic || pkg == nil || slices.Contains([]string{"sync", "sync/atomic", "time", "context"}, pkg.Path()) {
		return false
	}
	_, list := t.Underlying().(*types.Slice) // such as net.IP
	if isDoor(pkg) && !list || c.holds(t.Underlying(), seen) {
		c.known[t] = true
	}
	return c.known[t]
}

// namedIn returns the named type that t is or points to, or nil.
func namedIn(t types.Type) *types.Named {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	named, _ := types.Unalias(t).(*types.Named)
	return named
}
