package program

import (
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"slices"
)

// Text returns the source of the package's own file that holds pos, or nil.
func (p *Program) Text(pos token.Pos) []byte {
	for i, f := range p.Files {
		if f.FileStart <= pos && pos <= f.FileEnd {
			return p.root.Files[i].Data
		}
	}
	return nil
}

// Edited builds the package again from other files, which may import what the first did,
// and package sync for its Once. The copy shares the dependencies' types and the file set,
// but no SSA. It is safe for concurrent use.
func (p *Program) Edited(files []File) (edited *Program, err error) {
	defer func() {
		if r := recover(); r != nil {
			edited, err = nil, fmt.Errorf("building %s: %v", p.root.Path, r)
		}
	}()
	edited = &Program{
		Fset: p.Fset, Sizes: p.Sizes, packages: maps.Clone(p.packages), written: p.written,
		units: p.units, failures: p.failures, sources: map[*token.File]sourceFile{},
	}
	if err := edited.provideOnce(); err != nil {
		return nil, err
	}
	root := p.root
	root.Files = slices.Clone(files)
	if err := edited.build(root); err != nil {
		return nil, err
	}
	return edited, nil
}

// onceStub is as much of package sync as a model of Once needs.
const onceStub = `package sync

type Once struct{ _ [3]uint32 }

func (*Once) Do(func())
`

func (p *Program) provideOnce() error {
	known := p.packages["sync"]
	if known != nil && known.Scope().Lookup("Once") != nil {
		return nil
	}
	stub, err := p.check(types.NewPackage("sync", ""), "", []File{{"once.go", []byte(onceStub)}})
	if err != nil {
		return err
	}
	if p.packages["sync"] = stub.types; known != nil {
		p.packages["sync, as stubs mention it"] = known
	}
	return nil
}
