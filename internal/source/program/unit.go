package program

import (
	"bytes"
	"compress/flate"
	"encoding/gob"
	"fmt"
	"go/token"
	"go/types"
	"io"
	"sync"

	"golang.org/x/tools/go/gcexportdata"
)

// A File is a source file as the compiler sees it.
type File struct {
	Name string
	Data []byte
}

// A Unit is a package in the form that travels to its importers. Its bulk is
// compressed, and is unpacked only by an importer that builds a Program.
type Unit struct {
	Path      string
	GoVersion string
	Standard  bool
	Atomic    bool // some of its functions wrap atomic operations

	Stub []byte // its types
	// Unreached says that it has source, which the code that imports it cannot reach.
	Unreached bool

	// The rest is set only if the unit has source.
	Source []byte
	// Imports lists the packages that the source imports, and Runs those whose code it can reach.
	Imports, Runs []string
	// External names the functions that are declared without a body. Any other that lacks one is cut.
	External []string
}

// NewUnit returns the unit of pkg, with its types and no source.
func NewUnit(fset *token.FileSet, pkg *types.Package) (Unit, error) {
	stub, err := pack(func(w io.Writer) error { return gcexportdata.Write(w, fset, pkg) })
	if err != nil {
		return Unit{}, fmt.Errorf("exporting the types of %s: %w", pkg.Path(), err)
	}
	return Unit{Path: pkg.Path(), GoVersion: pkg.GoVersion(), Stub: stub}, nil
}

// SetSource gives u its files.
func (u *Unit) SetSource(files []File) (err error) {
	if u.Source, err = pack(func(w io.Writer) error { return gob.NewEncoder(w).Encode(files) }); err != nil {
		return fmt.Errorf("exporting the source of %s: %w", u.Path, err)
	}
	return nil
}

func (u Unit) withoutSource() Unit {
	u.Unreached = u.Unreached || u.Source != nil
	u.Source, u.Imports, u.Runs, u.External = nil, nil, nil, nil
	return u
}

// readStub adds the unit's types to known, along with those of other packages that they mention.
func (u Unit) readStub(fset *token.FileSet, known map[string]*types.Package) error {
	if _, err := gcexportdata.Read(unpack(u.Stub), fset, known, u.Path); err != nil {
		return fmt.Errorf("reading the types of %s: %w", u.Path, err)
	}
	return nil
}

func (u Unit) files() ([]File, error) {
	var files []File
	err := gob.NewDecoder(unpack(u.Source)).Decode(&files)
	return files, err
}

// A compressor takes longer to allocate than most packages take to compress.
var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // fails only on a bad level
	return w
}}

func pack(write func(io.Writer) error) ([]byte, error) {
	var packed bytes.Buffer
	w := compressors.Get().(*flate.Writer)
	defer compressors.Put(w)
	w.Reset(&packed)
	if err := write(w); err != nil {
		return nil, err
	}
	err := w.Close()
	return packed.Bytes(), err
}

func unpack(packed []byte) io.Reader {
	return flate.NewReader(bytes.NewReader(packed))
}
