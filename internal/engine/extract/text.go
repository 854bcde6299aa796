package extract

import (
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/engine/model"
)

// isUnreadText reports whether in formats text that only a panic or an
// error shows. Formatting it would inspect values that the code merely copies.
func (b *builder) isUnreadText(in *ssa.Call) bool {
	callee := in.Call.StaticCallee()
	if callee == nil {
		return false
	}
	name := b.externalName(callee)
	formats := strings.HasPrefix(name, "fmt.Sprint") || name == "strconv.Itoa" || strings.HasPrefix(name, "strconv.Format")
	return formats && b.onlyShown(in)
}

func (b *builder) onlyShown(v ssa.Value) bool {
	return !slices.ContainsFunc(*v.Referrers(), func(user ssa.Instruction) bool {
		switch user := user.(type) {
		case *ssa.Panic:
			return false
		case *ssa.MakeInterface:
			return !b.onlyShown(user)
		case *ssa.BinOp:
			return user.Op != token.ADD || !b.onlyShown(user)
		case *ssa.Call:
			callee := user.Call.StaticCallee()
			return callee == nil || b.externalName(callee) != "errors.New" && b.externalName(callee) != "fmt.Errorf"
		}
		return true
	})
}

// unreadText stands in for such text: with its format in a panic, where that
// helps the reader of a finding, and otherwise with text that cannot be inspected.
func (b *builder) unreadText(in *ssa.Call) {
	_, panics := terminator(in.Block()).(*ssa.Panic)
	if first := in.Call.Args[0]; panics && kindOf(first.Type()) == model.String {
		b.assign(b.def(in), first)
		return
	}
	b.callRuntime("Opaque", b.def(in))
}
