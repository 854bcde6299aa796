package story

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/plan"
)

const maxValueWidth = 40

var (
	// The fields of a time.Time of this era: nanoseconds, seconds since the year 1, location.
	timeFields  = regexp.MustCompile(`\{(\d{1,9}) (6\d{10}) (?:nil|_|non-nil|&\{[^{}]*\})\}`)
	madeUpError = regexp.MustCompile(`casvetError\((\d+)\)`)
)

// Value shows a value from a trace, within a column's width.
func Value(text string) string { return clip(spell(text), maxValueWidth) }

// spell rewrites the values that a trace holds in a form which says little to a person.
func spell(text string) string {
	if n, err := strconv.ParseUint(text, 10, 64); err == nil && n>>32 != 0 {
		// Packed fields show as runs of like digits; a timestamp does not.
		if hex := fmt.Sprintf("%#x_%08x", n>>32, uint32(n)); strings.Contains(hex, "0000") || strings.Contains(hex, "ffff") {
			return hex
		}
	}
	return timeFields.ReplaceAllStringFunc(madeUpError.ReplaceAllString(text, "err$1"), func(fields string) string {
		var nanoseconds, seconds int64
		fmt.Sscanf(fields, "{%d %d", &nanoseconds, &seconds)
		return time.Unix(seconds+time.Time{}.Unix(), nanoseconds).UTC().Format("15:04:05.999999999")
	})
}

// tuple shows the results of a call as one phrase.
func tuple(results []string) string {
	shown := make([]string, len(results))
	for i, result := range results {
		shown[i] = spell(result)
	}
	if len(shown) == 1 {
		return shown[0]
	}
	return "(" + strings.Join(shown, ", ") + ")"
}

// declaration returns the source of an operation's function in the harness.
func declaration(p *plan.Object, op *plan.Op) []byte {
	start := bytes.Index(p.Source, []byte("func "+op.Func+"("))
	if start < 0 {
		return nil
	}
	text, _, _ := bytes.Cut(p.Source[start:], []byte("\nfunc "))
	return text
}

// resultTypes returns the types of a function's results, without the leading "failed".
func resultTypes(declaration []byte) (names []string) {
	file, err := parser.ParseFile(token.NewFileSet(), "", append([]byte("package p;"), declaration...), parser.SkipObjectResolution)
	if err != nil || len(file.Decls) == 0 {
		return nil
	}
	fn, ok := file.Decls[0].(*ast.FuncDecl)
	if !ok || fn.Type.Results.NumFields() == 0 {
		return nil
	}
	for _, field := range fn.Type.Results.List {
		names = append(names, slices.Repeat([]string{types.ExprString(field.Type)}, max(len(field.Names), 1))...)
	}
	return names[1:]
}

// Results returns what the caller of a call gets. To an acquiring call of a pool
// the harness adds a result of its own: whether the item is already in use.
func Results(p *plan.Object, call trace.Call) []string {
	op, results := &p.Ops[call.Op], slices.Clone(call.Results)
	for i, name := range resultTypes(declaration(p, op)) {
		if i < len(results) && strings.HasSuffix(name, "time.Duration") {
			if n, err := strconv.ParseInt(results[i], 10, 64); err == nil {
				results[i] = time.Duration(n).String()
			}
		}
	}
	if op.Lends && len(results) > 0 {
		return results[:len(results)-1]
	}
	return results
}
