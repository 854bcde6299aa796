package boundary

import (
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/source/program/programtest"
)

const dependency = `package dep

import (
	"io"
	"os"
	"strconv"
	"sync/atomic"
	_ "unsafe"
)

type Logger struct {
	Name  string
	out   io.Writer
	level atomic.Int32
}

func NewLogger() *Logger             { println("constructor"); return &Logger{out: os.Stderr} }
func (l *Logger) Info(text string)   { println("sealed method"); l.out.Write(encode(text)) }
func (l *Logger) Level() int32       { println("accessor"); return l.level.Load() }
func Warn(n int)                     { println("report"); tell(strconv.Itoa(n)) }
func tell(text string)               { os.Stderr.WriteString(text) }
func encode(text string) []byte      { println("helper of a cut"); return []byte(text) }
func Go(f func())                    { println("takes a function"); Warn(1); go f() }
func Size() int                      { println("has a result"); Warn(2); return size }
func unused()                        { println("unreachable") }; func After() int { return 7 }
func Assembly(p *int)

var size int

func init() { println("sets a kept variable"); size = 2 }
func init() { println("sets nothing") }

type Options struct{ Out io.Writer; Size int }

func (o *Options) SetDefaults() { println("plain data"); o.Size = 1 }

type Queue struct {
	log  *Logger
	head atomic.Int64
}

func (q *Queue) Push() bool { println("CAS object"); q.log.Info("push"); return q.head.CompareAndSwap(0, 1) }
`

func typeCheck(t *testing.T, source []byte) Package {
	t.Helper()
	p := programtest.Source(t, string(source))
	return Package{Fset: p.Fset, Files: p.Files, Source: [][]byte{source}, Types: p.Types, Info: p.Info}
}

func TestExcerpt(t *testing.T) {
	whole := typeCheck(t, []byte(dependency))
	x := Of(whole)
	for mark, want := range map[string]bool{
		"constructor": false, "sealed method": false, "report": false, "helper of a cut": false, "unreachable": false, "sets nothing": false,
		"accessor": true, "takes a function": true, "has a result": true, "sets a kept variable": true, "plain data": true, "CAS object": true,
	} {
		if got := strings.Contains(string(x.Source[0]), `"`+mark+`"`); got != want {
			t.Errorf("the body of %q: kept %t, want %t", mark, got, want)
		}
	}
	for name, lists := range map[string][2][]string{
		"imports": {x.Imports, {"io", "sync/atomic"}}, "cuts": {x.Cuts, {"NewLogger", "Warn"}}, "external": {x.External, {"dep.Assembly"}},
	} {
		if !slices.Equal(lists[0], lists[1]) {
			t.Errorf("%s: got %q, want %q", name, lists[0], lists[1])
		}
	}
	part := typeCheck(t, x.Source[0])
	for _, name := range part.Types.Scope().Names() {
		got, want := part.Fset.Position(part.Types.Scope().Lookup(name).Pos()), whole.Fset.Position(whole.Types.Scope().Lookup(name).Pos())
		if got.Line != want.Line || got.Column != want.Column {
			t.Errorf("%s moved from %v to %v", name, want, got)
		}
	}
}
