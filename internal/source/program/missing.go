package program

import (
	"go/types"
	"slices"
)

// An Absence says why a function has no body.
type Absence uint8

// The reasons.
const (
	// Standard code runs only if it is pure, or has a model.
	Standard Absence = iota
	// Outside code logs, measures or talks to other systems; see package boundary.
	Outside
	// External code is written in assembly or C, or linked by name.
	External
	// Unloaded code should have come with its package.
	Unloaded
)

// WhyNoBody says why fn has none. For Unloaded it also gives the cause.
func (p *Program) WhyNoBody(fn *types.Func) (absence Absence, cause string) {
	path := fn.Pkg().Path()
	u, known := p.units[path]
	switch err := p.failures[path]; {
	case path == p.Types.Path() || slices.Contains(u.External, fn.FullName()):
		return External, ""
	case err != nil:
		return Unloaded, "the source of " + path + " does not compile here: " + err.Error()
	case u.Standard || IsStandardPath(path):
		return Standard, ""
	case u.Source != nil:
		return Outside, ""
	case known && !u.Unreached:
		return Unloaded, "the driver passed on no source for " + path
	}
	return Unloaded, "no imported code calls into " + path + ", so its source was not loaded"
}

// WrapsAtomics reports whether some functions of a dependency are near an atomic operation.
func (p *Program) WrapsAtomics(pkg *types.Package) bool { return p.units[pkg.Path()].Atomic }
