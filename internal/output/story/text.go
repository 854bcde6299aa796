package story

import (
	"fmt"
	"go/token"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/output/lines"
)

const (
	columns = lines.Columns
	indent  = lines.Indent
)

func width(text string) int { return lines.Width(text) }

func clip(text string, limit int) string { return lines.Clip(text, limit) }

func list(items []string, conjunction string) string {
	if n := len(items) - 1; n > 0 {
		return strings.Join(items[:n], ", ") + " " + conjunction + " " + items[n]
	}
	return strings.Join(items, "")
}

// where shows a position as "stack.go:12".
func (t *teller) where(pos token.Pos) string {
	if !pos.IsValid() {
		return ""
	}
	p := t.Fset.Position(pos)
	return fmt.Sprintf("%s:%d", filepath.Base(p.Filename), p.Line)
}

// word names what an event touches.
func word(e trace.Event) string {
	anonymous := e.Location == "" || e.Callee != "" ||
		e.Kind == trace.Send || e.Kind == trace.Receive || e.Kind == trace.Wait || e.Kind == trace.Close
	switch {
	case anonymous && e.Expr != "" && !strings.Contains(e.Location, "."), e.Callee != "" && e.Expr != "" && e.Kind != trace.Sync:
		return e.Expr
	case e.Location == "":
		return "a channel"
	}
	return e.Location
}

// inHarness reports whether an event is a step of a callback or of the harness's own bookkeeping.
func inHarness(e trace.Event) bool {
	return e.Kind == trace.Sync && e.Callee == "" || strings.HasPrefix(e.Location, "casvet")
}

// libraryCall shows the call of a library function in which an event lies: "q.mu.Lock()".
func libraryCall(e trace.Event) string {
	name, _, _ := strings.Cut(e.Callee[strings.LastIndexByte(e.Callee, ')')+1:], "[")
	switch {
	case !strings.HasPrefix(name, "."):
	case e.Expr != "" && !strings.Contains(e.Callee, "Mutex)"):
		return e.Expr + name + "()" // the location may be one inside the library's value
	case e.Location != "" || e.Expr != "":
		return word(e) + name + "()"
	}
	return e.Callee
}

// Action says what a goroutine does in an event that is not the start or end of a call.
func Action(e trace.Event) string {
	w, before, after := word(e), Value(e.Old), Value(e.New)
	switch {
	case e.Kind == trace.Wait && strings.HasPrefix(e.Callee, "("):
		return "blocks in " + libraryCall(e)
	case e.Kind == trace.Wait && e.Location == "" && e.Expr == "":
		return "blocks"
	case e.Kind == trace.Wait:
		return "blocks on " + w
	case e.Kind == trace.Cut:
		return e.Callee + " " + e.New
	case inHarness(e):
		return "calls the callback"
	case e.Kind == trace.Sync || e.Kind == trace.Choice && e.Callee != "":
		return "calls " + libraryCall(e)
	case e.Reads() && (e.Callee != "" || before == ""):
		return "reads " + w
	case e.Reads():
		return "reads " + w + " = " + before
	case e.Writes() && (e.Callee != "" || after == ""):
		return "writes " + w
	}
	switch e.Kind {
	case trace.Write, trace.Store:
		return "sets " + w + " = " + after
	case trace.Swap:
		return "swaps " + w + " from " + before + " to " + after
	case trace.Add:
		return "takes " + w + " from " + before + " to " + after
	case trace.CAS:
		text := "CAS " + w + " " + Value(e.Expected) + " → " + after
		if e.Won {
			return text + " succeeds"
		}
		return text + " fails: it is " + before
	case trace.Send:
		return "sends on " + w
	case trace.Receive:
		return "receives from " + w
	case trace.Default:
		return "finds no channel ready"
	case trace.Close:
		return "closes " + w
	case trace.Go:
		return "starts g" + strconv.Itoa(e.Choice)
	case trace.Crash:
		return "panics"
	}
	return "picks alternative " + strconv.Itoa(e.Choice)
}
