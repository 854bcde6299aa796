package model

import (
	"fmt"
	"go/token"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Print lists each of roots and the user functions that it calls, lowering them
// if need be. Source returns the text of the line at a position, or "".
func (p *Program) Print(w io.Writer, source func(token.Pos) string, roots ...*Func) {
	queue := slices.Clone(roots)
	for i := 0; i < len(queue); i++ {
		f := queue[i]
		if f.Body == nil {
			p.Linker.Lower(f)
		}
		p.printFunc(w, f, source)
		for _, in := range f.Body.Code {
			if in.Func != nil && in.Func.Origin == User && !slices.Contains(queue, in.Func) {
				queue = append(queue, in.Func)
			}
		}
	}
}

func (p *Program) printFunc(w io.Writer, f *Func, source func(token.Pos) string) {
	fmt.Fprintf(w, "func %s(%s)\n", f.Name, regRange(0, f.Body.Params))
	var shown token.Position
	for pc := range f.Body.Code {
		site := f.Body.Sites[pc]
		if at := p.Fset.Position(site.Pos); at.IsValid() && (at.Line != shown.Line || at.Filename != shown.Filename) {
			shown = at
			heading := fmt.Sprintf("  %s:%d  %s", filepath.Base(at.Filename), at.Line, strings.TrimSpace(source(site.Pos)))
			fmt.Fprintln(w, strings.TrimRight(heading, " "))
		}
		if pc > 0 && pc == f.Body.Landing {
			fmt.Fprintln(w, "  on panic:")
		}
		line := f.Body.Code[pc].String()
		if site.Expr != "" && f.Body.Code[pc].Op >= Load {
			line = fmt.Sprintf("%-48s // %s", line, site.Expr)
		}
		fmt.Fprintf(w, "    %4d  %s\n", pc, line)
	}
	fmt.Fprintln(w)
}

// In a format, $A, $B, $C, $I and $N are fields, $M the N registers from A, $W the word at
// A + Imm, $T the type, $G the global, $F the function, $O the cut, $X and $Q the text, $R and $S the lists.
var formats = map[Op]string{
	Const: "$I", Literal: "$Q", Address: "&$G", Closure: "func $F", Move: "$M", Extract: "$T at byte $I of $M",
	Add: "$A + $B", Sub: "$A - $B", Mul: "$A * $B", Div: "$A / $B", Rem: "$A % $B",
	And: "$A & $B", Or: "$A | $B", Xor: "$A ^ $B", AndNot: "$A &^ $B", Shl: "$A << $B", Shr: "$A >> $B",
	Eq: "$A == $B", Ne: "$A != $B", Lt: "$A < $B", Le: "$A <= $B", Neg: "-$A", Not: "!$A",
	Equal: "$A == $B as $T", Convert: "convert $A", Math: "math.$X($A)", Implements: "$A implements $T",

	Alloc: "new $T", Offset: "&$W", Index: "$A + $B*$I", Check: "check $A against $B",
	Load: "$W", Store: "$W = $B", Copy: "copy $C bytes from $B to $A", SizeOf: "sizeof $A", Compare: "compare *$A, *$B",

	AtomicLoad: "atomic load $W", AtomicStore: "atomic store $W, $B", AtomicSwap: "atomic swap $W, $B",
	AtomicAdd: "atomic add $W, $B", AtomicAnd: "atomic and $W, $B", AtomicOr: "atomic or $W, $B", CAS: "CAS $W, $B, $C",
	Await: "await [$A] & $B, add $C", Enter: "enter $A", Leave: "leave", MakeChan: "make(chan $T, $A)",
	Select: "select $S", Close: "close $A", Go: "go $F($R)",

	Choose: "choose below $A", Random: "random", Clock: "clock", Native: "$X($R)", Outside: "outcome of $O", Built: "built",

	Jump: "goto $I", Branch: "if $A goto $I else $N", Call: "$F($R)", CallValue: "$A($R)", CallMethod: "$A.$X($R)",
	Return: "return $R", Panic: "panic $A", Recover: "recover", Resume: "resume panic",
	Fatal: "fatal $Q", Unsupported: "unsupported: $X",
}

// String returns the instruction as a listing shows it.
func (in *Instr) String() string {
	var text strings.Builder
	in.Writes(func(first Reg, n int) {
		if n > 0 && text.Len() == 0 {
			text.WriteString(regRange(first, n) + " = ")
		}
	})
	parts := strings.Split(formats[in.Op], "$")
	text.WriteString(parts[0])
	for _, part := range parts[1:] {
		text.WriteString(in.field(part[0]) + part[1:])
	}
	return strings.TrimSpace(text.String())
}

func (in *Instr) field(letter byte) string {
	switch letter {
	case 'A', 'B', 'C':
		return regRange([]Reg{in.A, in.B, in.C}[letter-'A'], 1)
	case 'M':
		return regRange(in.A, int(in.N))
	case 'I':
		if in.Imm > math.MaxUint32 || in.Imm < math.MinInt32 {
			return fmt.Sprintf("%#x", uint64(in.Imm))
		}
		return strconv.FormatInt(in.Imm, 10)
	case 'N':
		return strconv.Itoa(int(in.N))
	case 'W':
		if in.Imm == 0 {
			return fmt.Sprintf("[r%d]", in.A)
		}
		return fmt.Sprintf("[r%d+%d]", in.A, in.Imm)
	case 'T':
		if in.Type == nil {
			return "type " + regRange(in.B, 1)
		}
		return in.Type.Name
	case 'G':
		return in.Global.Name
	case 'F':
		return in.Func.Name
	case 'O':
		return in.Cut.Name
	case 'Q':
		return strconv.Quote(in.Text)
	case 'X':
		return in.Text
	}
	return in.operandList()
}

func (in *Instr) operandList() string {
	var items []string
	for _, arg := range in.Args {
		items = append(items, regRange(arg, 1))
	}
	for _, c := range in.Cases {
		if c.Send {
			items = append(items, fmt.Sprintf("r%d <- %s", c.Chan, regRange(c.Value, c.Words)))
		} else {
			items = append(items, fmt.Sprintf("%s <-r%d", regRange(c.Value, c.Words), c.Chan))
		}
	}
	if in.Op == Select && in.N == 0 {
		items = append(items, "default")
	}
	return strings.Join(items, ", ")
}

func regRange(first Reg, n int) string {
	switch n {
	case 0:
		return ""
	case 1:
		return fmt.Sprintf("r%d", first)
	}
	return fmt.Sprintf("r%d..r%d", first, int(first)+n-1)
}
