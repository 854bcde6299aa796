package dataflow

import (
	"cmp"
	"go/ast"
	"go/token"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/source/flow"
)

var (
	aloneName = regexp.MustCompile(`^([iI]nit(ialize)?|[rR]e(set|init)|[sS]etup|Unmarshal)([A-Z_#]|$)|(Locked|[nN]o[lL]ock|Unsafe|Unsync\w*)$|^[uU]nsafe|` +
		`[sS]ingle(Producer|Consumer|Writer|Reader|Thread)|[nN]o[nt](Thread|Concurrent)Safe|[nN]on[aA]tomic|^[rR]acy`)
	aloneText = regexp.MustCompile(`(?is)\b(not|non|isn't|n't)[ -]+(\w+[ -]+)?(thread|goroutine|concurren\w+)[ -]?safe|not safe (for|to)|` +
		`not be (called|used) (concurrently|while|in parallel)|\b(must|should|caller)s?\b[^.]{0,40}\b(hold|held|locked)|` +
		`\b(lock|mutex|mu)\b[^.]{0,20}\bheld|\b(single|one)[ -](\w+ )?(goroutine|thread|writer|producer|consumer)|` +
		`\bowner[ -]only|\bonly[^.]{0,30}\bowner|\bno (other )?concurrent|\bexclusive access|\bnon-?atomic|\bracy\b|casvet:(exclusive|single)`)
)

// Protected reports whether something may keep other goroutines away from s:
// a lock or a won CAS, here or in a caller, or a promise in a name or comment.
func (p *Package) Protected(s flow.Step) bool {
	if s.Guarded() {
		return true
	}
	for f := s.Frame; f.Parent != nil; f = f.Parent {
		if runsAlone(f.Fn) {
			return true
		}
	}
	return p.calledProtected(s.Frame.Body.Root.Fn)
}

func (p *Package) calledProtected(fn *ssa.Function) bool {
	protected, ok := p.protected[fn]
	if ok {
		return protected
	}
	p.protected[fn] = false // ends recursion
	protected = runsAlone(fn) || !Exported(fn) && slices.ContainsFunc(p.Uses(fn), func(use flow.Step) bool {
		return p.protects(use, fn)
	})
	p.protected[fn] = protected
	return protected
}

// protects reports whether a step that calls fn, or passes it on, has it run alone.
func (p *Package) protects(use flow.Step, fn *ssa.Function) bool {
	if _, concurrent := use.Instr.(*ssa.Go); concurrent {
		return false
	}
	if use.FullName() == "sync.Once.Do" || p.Protected(use) {
		return true
	}
	callee := use.Callee()
	return callee != nil && callee.Fn != fn && slices.ContainsFunc(use.Frame.Body.Frames, func(f *flow.Frame) bool {
		return f.Fn == fn && f.Entry().Guarded()
	})
}

func runsAlone(fn *ssa.Function) bool {
	return fn.Parent() == nil && aloneName.MatchString(fn.Name()) || Describes(fn, aloneText)
}

// Describes reports whether the name, doc comment or directives of fn match the pattern.
func Describes(fn *ssa.Function, pattern *regexp.Regexp) bool {
	text := fn.Name()
	if decl, ok := fn.Syntax().(*ast.FuncDecl); ok && decl.Doc != nil {
		for _, comment := range decl.Doc.List {
			text += " " + strings.TrimSpace(strings.TrimPrefix(comment.Text, "//"))
		}
	}
	return pattern.MatchString(text)
}

// Exported reports whether fn has a name that other packages can call.
func Exported(fn *ssa.Function) bool { return fn.Parent() == nil && token.IsExported(fn.Name()) }

// Uses returns the calls in the package that call fn or have it as an argument, each in the root of its body.
func (p *Package) Uses(fn *ssa.Function) []flow.Step {
	if p.uses == nil {
		p.indexUses()
	}
	var steps []flow.Step
	for _, instr := range p.uses[fn] {
		steps = append(steps, flow.Step{Frame: p.Body(instr.Parent()).Root, Instr: instr})
	}
	return steps
}

func (p *Package) indexUses() {
	p.uses = map[*ssa.Function][]ssa.Instruction{}
	for instr := range p.Instructions {
		call, ok := instr.(ssa.CallInstruction)
		if !ok {
			continue
		}
		for _, operand := range call.Operands(nil) {
			v := *operand
			if closure, ok := v.(*ssa.MakeClosure); ok {
				v = closure.Fn
			}
			if fn, ok := v.(*ssa.Function); ok {
				fn = cmp.Or(fn.Origin(), fn)
				p.uses[fn] = append(p.uses[fn], instr)
			}
		}
	}
}

// Instructions calls yield for each instruction of the package's own functions.
func (p *Package) Instructions(yield func(ssa.Instruction) bool) {
	for _, fn := range p.Index.Program.Functions() {
		for _, block := range fn.Blocks {
			for _, instr := range block.Instrs {
				if !yield(instr) {
					return
				}
			}
		}
	}
}
