package instrument

import (
	"go/ast"
	"go/types"
	"regexp"
	"strings"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/casvet/casvet/internal/output/replay/stage"
)

var synchronises = regexp.MustCompile(`^(\(\*?)?sync(/atomic)?\.`)

// standIns pairs library functions with the functions of the stage that replace them.
var standIns = []struct {
	names    *regexp.Regexp
	function string
}{
	{regexp.MustCompile(`^(\(\*)?math/rand(/v2)?\.(Rand\)\.|PCG\)\.)?((Int|Uint|Float)\d*[nN]?|N)$`), "Draw"},
	{regexp.MustCompile(`^(runtime|(internal/)?sync)\.(runtime_)?(fast|cheap)?rand(32|64|n|u)?$`), "Draw"},
	{regexp.MustCompile(`^(runtime\.|sync(/atomic)?\.runtime_)procPin$`), "Processor"},
	{regexp.MustCompile(`^((runtime\.|sync(/atomic)?\.runtime_)procUnpin|time\.Sleep|runtime\.Gosched)$`), "Nothing"},
	{regexp.MustCompile(`^runtime\.(NumCPU|GOMAXPROCS)$`), "CPUs"},
	{regexp.MustCompile(`^(runtime\.nanotime1?|time\.runtimeNano)$`), "Nanotime"},
}

// standIn redirects a call of the named function to the stage, if that has a replacement.
func (f *file) standIn(call *ast.CallExpr, name string, gate stage.Gate) bool {
	switch name {
	case "(*sync.Pool).Get", "(*sync.Pool).Put":
		return f.passReceiver(call, opening("Pool", gate))
	case "hash/maphash.String", "hash/maphash.Bytes", "hash/maphash.Comparable":
		return f.redirectHash(call)
	case "time.Sleep":
		if gate != stage.Anywhere {
			return false // the trace has it move the clock
		}
	case "(*sync.Cond).Wait":
		return f.passReceiver(call, opening("Cond", gate))
	}
	for _, s := range standIns {
		if !s.names.MatchString(name) {
			continue
		}
		instance := ""
		if !f.hasOwnType(call.Fun) {
			basic, ok := f.info.TypeOf(call).(*types.Basic)
			if !ok {
				return false // the file may have no name for the type argument
			}
			instance = "[" + basic.Name() + "]"
		}
		f.wrap(call.Fun, opening(s.function, gate), instance+")")
		return true
	}
	return false
}

// redirectHash turns maphash.String(seed, s) into Hash(maphash.MakeSeed, seed, s).
func (f *file) redirectHash(call *ast.CallExpr) bool {
	fun := call.Fun
	if instance, ok := fun.(*ast.IndexExpr); ok {
		fun = instance.X
	}
	sel, ok := fun.(*ast.SelectorExpr)
	if !ok || len(call.Args) != 2 || f.calleeName(call) == "" {
		return false
	}
	f.wrap(call, Stage+".Hash(", "")
	f.replace(sel.Sel.Pos(), int(call.Lparen+1-sel.Sel.Pos()), "MakeSeed, ")
	return true
}

// passReceiver hands a pointer to a method's receiver to the call that before opens.
func (f *file) passReceiver(call *ast.CallExpr, before string) bool {
	sel, _ := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	selection := f.info.Selections[sel]
	if selection == nil || selection.Kind() != types.MethodVal || types.IsInterface(selection.Recv()) {
		return false
	}
	t, path := selection.Recv(), ""
	for _, i := range selection.Index()[:len(selection.Index())-1] {
		if pointer, ok := t.Underlying().(*types.Pointer); ok {
			t = pointer.Elem()
		}
		field := t.Underlying().(*types.Struct).Field(i)
		t, path = field.Type(), path+"."+field.Name()
	}
	if types.IsInterface(t) {
		return false
	}
	if _, pointer := t.Underlying().(*types.Pointer); !pointer {
		before += "&"
	}
	f.wrap(sel.X, before, path+")")
	return true
}

// calleeName returns the full name of the function that a call names, or "".
func (f *file) calleeName(call *ast.CallExpr) string {
	fn, ok := typeutil.Callee(f.info, call).(*types.Func)
	if !ok {
		return ""
	}
	if _, local := ast.Unparen(call.Fun).(*ast.Ident); local && f.linknames[fn.Name()] != "" {
		return f.linknames[fn.Name()]
	}
	return fn.FullName()
}

func linknamesIn(files []*ast.File) map[string]string {
	linknames := map[string]string{}
	for _, file := range files {
		for _, group := range file.Comments {
			for _, c := range group.List {
				if words := strings.Fields(c.Text); len(words) == 3 && words[0] == "//go:linkname" {
					linknames[words[1]] = words[2]
				}
			}
		}
	}
	return linknames
}
