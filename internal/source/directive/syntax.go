package directive

import (
	"cmp"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/casvet/casvet/internal/infer/grade"
)

// The largest bounds that a directive may ask for.
const (
	maxThreads = 8
	maxOps     = 64
)

// A form is the syntax of one directive.
type form struct {
	places  place
	repeats bool
	parse   func(d *Directive, text string) error
	example string // of its arguments, unless they are Go, where any name may be meant
}

var forms = map[Name]form{
	Check:       {onType, false, parseBounds, "threads=3 ops=2"},
	Progress:    {onType | onFunc, false, parseClass, "lock-free"},
	Consistency: {onType | onFunc, false, parseCondition, "quiescent"},
	Spec:        {onType, false, parseSpec, ""},
	New:         {onType, false, parseNew, ""},
	Args:        {onFunc, true, parseArgs, ""},
	Single:      {onFunc, false, parseRole, "consumer"},
	MayFail:     {onFunc, false, parseNothing, ""},
	Exclusive:   {onFunc, false, parseNothing, ""},
	LP:          {onStatement, true, parseNothing, ""},
	Client:      {onFunc, false, parseNothing, ""},
	Ignore:      {onType | onFunc | onLine, true, parseIgnore, "casresult the first writer wins"},
}

// Names lists the directives.
func Names() []Name { return slices.Sorted(maps.Keys(forms)) }

// parseComment returns nil, nil for an ordinary comment.
func parseComment(comment *ast.Comment) (*Directive, *Problem) {
	body, ok := strings.CutPrefix(comment.Text, Prefix)
	if !ok {
		return nil, nearMiss(comment)
	}
	word, text := cutWord(body)
	form, known := forms[Name(word)]
	if !known {
		if problem := nearMiss(comment); problem != nil {
			return nil, problem
		}
		return nil, unknownName(comment, word, text)
	}
	d := &Directive{Name: Name(word), Comment: comment}
	err := cmp.Or(unfilled(form, text), form.parse(d, text))
	if err == nil {
		return d, nil
	}
	problem := &Problem{Comment: comment, Message: fmt.Sprintf("%s%s: %v", Prefix, word, err)}
	if wrong, ok := errors.AsType[*wordError](err); ok && wrong.meant != "" {
		problem.Fixed = Prefix + word + " " + strings.Replace(text, wrong.word, wrong.meant, 1)
	}
	return nil, problem
}

// placeholder matches what a usage line or a template puts where the author's own words belong.
var placeholder = regexp.MustCompile(`^(ROLE|CLASS|CONDITION|CHECK|REASON|NAME|\w+=N|<[\w-]+>|…|\.\.\.)$`)

// unfilled reports a placeholder that was pasted as it stood. In a reason, it must be all of it.
func unfilled(f form, text string) error {
	all := words(text)
	if len(all) > 2 {
		all = all[:1]
	}
	if i := slices.IndexFunc(all, placeholder.MatchString); i >= 0 && f.example != "" {
		return fmt.Errorf("%s is a placeholder; write your own, as in %q", all[i], f.example)
	}
	return nil
}

func unknownName(comment *ast.Comment, word, text string) *Problem {
	_, err := oneOf("directive", word, Names())
	problem := &Problem{Comment: comment, Message: err.Error()}
	if wrong, ok := errors.AsType[*wordError](err); ok && wrong.meant != "" {
		problem.Fixed = strings.TrimSpace(Prefix + wrong.meant + " " + text)
	}
	return problem
}

// nearMiss recognises a comment that is a directive but for its prefix: a
// space, a capital, a slip of the finger or a block comment.
func nearMiss(comment *ast.Comment) *Problem {
	if strings.HasPrefix(comment.Text, "//\t") || strings.Contains(comment.Text, "\n") {
		return nil // an example in documentation
	}
	tool, rest, ok := strings.Cut(strings.TrimSuffix(comment.Text[2:], "*/"), ":")
	tool = strings.ToLower(strings.TrimSpace(tool))
	if !ok || len(tool) > 7 || distance(tool, "casvet") > 1 {
		return nil
	}
	word, text := cutWord(strings.TrimSpace(rest))
	form, known := forms[Name(word)]
	if !known || form.parse(new(Directive), text) != nil {
		return nil
	}
	meant := strings.TrimSpace(Prefix + word + " " + text)
	return &Problem{comment, fmt.Sprintf("this comment is not a directive; did you mean %s%s?", Prefix, word), meant}
}

func cutWord(text string) (word, rest string) {
	end := strings.IndexFunc(text, unicode.IsSpace)
	if end < 0 {
		return text, ""
	}
	return text[:end], strings.TrimSpace(text[end:])
}

// words splits text, up to a remark that starts with //.
func words(text string) []string {
	text, _, _ = strings.Cut(text, "//")
	return strings.Fields(text)
}

func oneWord(what, text string) (string, error) {
	switch all := words(text); len(all) {
	case 0:
		return "", fmt.Errorf("missing %s", what)
	case 1:
		return all[0], nil
	default:
		return "", fmt.Errorf("unexpected %q after the %s; start a remark with //", all[1], what)
	}
}

func parseNothing(_ *Directive, text string) error {
	if all := words(text); len(all) > 0 {
		return fmt.Errorf("unexpected %q: it takes no arguments; start a remark with //", all[0])
	}
	return nil
}

func parseBounds(d *Directive, text string) error {
	for _, word := range words(text) {
		key, value, _ := strings.Cut(word, "=")
		if _, err := oneOf("bound", key, []string{"threads", "ops"}); err != nil {
			return err
		}
		bound, limit := &d.Threads, maxThreads
		if key == "ops" {
			bound, limit = &d.Ops, maxOps
		}
		n, err := strconv.Atoi(value)
		if err != nil || n < 1 || n > limit {
			return fmt.Errorf("%q needs a number from 1 to %d, as in %s=2", word, limit, key)
		}
		if *bound != 0 {
			return fmt.Errorf("%s is given twice", key)
		}
		*bound = n
	}
	return nil
}

func parseClass(d *Directive, text string) error {
	word, err := oneWord("progress class", text)
	if err == nil {
		d.Class, err = oneOf("progress class", word, grade.Claimable)
	}
	return err
}

func parseCondition(d *Directive, text string) error {
	word, err := oneWord("condition", text)
	if err == nil {
		d.Condition, err = oneOf("condition", word, grade.Conditions)
	}
	return err
}

func parseSpec(d *Directive, text string) (err error) {
	d.Word, err = oneWord("specification", text)
	if err == nil && !token.IsIdentifier(d.Word) && !slices.Contains(Specs, d.Word) {
		return fmt.Errorf("%q is neither a built-in specification nor the name of a type", d.Word)
	}
	return err
}

func parseRole(d *Directive, text string) (err error) {
	d.Word, err = oneWord("role", text)
	return err
}

func parseIgnore(d *Directive, text string) error {
	list, reason := cutWord(text)
	if list == "" || strings.HasPrefix(list, "//") {
		return errors.New("missing check and reason")
	}
	for check := range strings.SplitSeq(list, ",") {
		if _, err := oneOf("check", check, Checks); err != nil {
			return err
		}
		d.Checks = append(d.Checks, check)
	}
	if reason == "" {
		return fmt.Errorf("missing reason after %s", list)
	}
	return nil
}

func parseNew(d *Directive, text string) error {
	if err := parseArgs(d, text); err != nil {
		return err
	}
	if len(d.Exprs) != 1 || d.Spread {
		return errors.New("it takes one expression, such as NewRing(2)")
	}
	return nil
}

func parseArgs(d *Directive, text string) error {
	call := "f(" + withoutRemark(text) + ")"
	fset := token.NewFileSet()
	expr, err := parser.ParseExprFrom(fset, "", call, parser.SkipObjectResolution)
	if list, ok := errors.AsType[scanner.ErrorList](err); ok {
		return fmt.Errorf("malformed expression: %s", list[0].Msg)
	}
	parsed, ok := expr.(*ast.CallExpr)
	if err != nil || !ok || fset.Position(parsed.Lparen).Offset != len("f") {
		return errors.New("malformed expression: unbalanced parentheses")
	}
	for _, arg := range parsed.Args {
		d.Exprs = append(d.Exprs, call[fset.Position(arg.Pos()).Offset:fset.Position(arg.End()).Offset])
	}
	d.Spread = parsed.Ellipsis.IsValid()
	return nil
}

// withoutRemark cuts Go source at its first comment.
func withoutRemark(text string) string {
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, []byte(text), nil, scanner.ScanComments)
	for {
		switch pos, tok, _ := s.Scan(); tok {
		case token.EOF:
			return text
		case token.COMMENT:
			return text[:file.Offset(pos)]
		}
	}
}
