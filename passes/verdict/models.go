package verdict

import (
	"fmt"
	"go/token"
	"os"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/judge/check"
	"github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/source/program"
)

// Models returns a listing of the code that the checker runs for each object.
func Models(prog *program.Program) string {
	var out strings.Builder
	lines := sourceLines{prog.Fset, map[string][]string{}}
	for _, o := range selected(prog, settings.Current) {
		fmt.Fprintf(&out, "object %s.%s\n\n", prog.Types.Path(), o.Name)
		in, err := subject.Fit(prog, o, proof.Of(o).Aims()...).Input()
		if err != nil {
			fmt.Fprintf(&out, "skipped: %v\n\n", err)
			continue
		}
		in.Program.Print(&out, lines.at, methodsOf(in)...)
	}
	return out.String()
}

// methodsOf returns the functions that the harness's calls lead to, as it instantiates them.
func methodsOf(in check.Input) []*model.Func {
	var methods []*model.Func
	for _, op := range in.Plan.Ops {
		call := in.Func(op.Func)
		if call.Body == nil {
			in.Program.Linker.Lower(call)
		}
		for _, instr := range call.Body.Code {
			if f := instr.Func; f != nil && f.Origin == model.User && !slices.Contains(methods, f) {
				methods = append(methods, f)
			}
		}
	}
	return methods
}

type sourceLines struct {
	fset  *token.FileSet
	files map[string][]string
}

// at returns the line that holds pos, or "" if its file cannot be read.
func (s sourceLines) at(pos token.Pos) string {
	at := s.fset.Position(pos)
	lines, ok := s.files[at.Filename]
	if !ok {
		data, _ := os.ReadFile(at.Filename)
		lines = strings.Split(string(data), "\n")
		s.files[at.Filename] = lines
	}
	if at.Line < 1 || at.Line > len(lines) {
		return ""
	}
	return lines[at.Line-1]
}
