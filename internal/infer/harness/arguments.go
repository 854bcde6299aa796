package harness

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/directive"
)

const (
	// maxChoices is about how many combinations of ordinary arguments a method gets.
	maxChoices = 6
	// maxTelling is how many further calls it gets for values that its code singles out.
	maxTelling = 10
)

// An argument is one choice for a parameter.
type argument struct {
	value
	seeds    []int64 // to try, if the value is seeded
	telling  bool    // it leads to code of its own, so it is tried once and not in every combination
	role     string  // only this goroutine passes it
	selects  bool    // it says which lock of the pair is meant
	mayFail  bool    // it lets the call give up
	fills    *result // it names a variable with this value and type, which the call fills
	collects bool    // it leaves values in the call's "seen" result
}

// argumentLists returns the ways to call m.
func (p *planner) argumentLists(m *method) ([][]argument, error) {
	if declared := p.pkg.Directives.On(m.fn.Pos(), directive.Args); len(declared) > 0 {
		return p.declaredArguments(m, declared)
	}
	var lists [][]argument
	for _, fixed := range p.siteArguments(m) {
		var choices [][]argument
		for i, param := range m.params {
			found := fixed[i]
			if found == nil {
				found = p.withAims(m, i, p.choices(m, i))
			}
			if len(found) == 0 && !(m.variadic && i == len(m.params)-1) {
				return nil, fmt.Errorf("cannot make a %s; give its arguments with //casvet:args", p.src.show(param.Type()))
			}
			for j := range found {
				found[j].selects = m.selectsPair(param.Type()) && (isBool(param.Type()) || len(p.constants(param.Type())) > 0)
			}
			if len(found) > 0 {
				choices = append(choices, found)
			}
		}
		lists = append(lists, p.combine(m, choices)...)
	}
	return lists, nil
}

// siteArguments returns the choices that each call site of m leaves for the parameters, with
// nil for any value. It returns one list of nils unless the package holds every call of m.
func (p *planner) siteArguments(m *method) [][][]argument {
	free := make([][]argument, len(m.params))
	if m.pair != nil || m.variadic || !p.code().isOnlyCalled(m.fn) {
		return [][][]argument{free}
	}
	var sites [][][]argument
	var seen []string
	for _, site := range p.code().sitesOf(m.fn) {
		fixed, args, key := slices.Clone(free), site.Common().Args, ""
		for i, arg := range args[len(args)-len(m.params):] {
			fixed[i] = p.fixedChoices(arg, m.params[i].Type())
			key += fmt.Sprint(fixed[i])
		}
		switch {
		case key == strings.Repeat("[]", len(free)):
			// This site can pass what the others do, and the tests in m show which values matter.
			return [][][]argument{free}
		case !slices.Contains(seen, key):
			sites, seen = append(sites, fixed), append(seen, key)
		}
	}
	p.cite(p.code().sitesOf(m.fn)[0].Pos(), "%s is given only the constants that its calls in the package pass", m.name)
	if len(sites) > maxTelling {
		p.cite(m.fn.Pos(), "%s is called with the arguments of only %d of its %d kinds of call", m.name, maxTelling, len(sites))
	}
	return sites[:min(len(sites), maxTelling)]
}

// fixedChoices returns the constants that an argument can be, or nil if it can be anything else.
func (p *planner) fixedChoices(arg ssa.Value, t types.Type) []argument {
	var found []argument
	for _, origin := range p.code().origins(arg) {
		v, ok := p.named(origin, t)
		if !ok || !isConstant(origin) {
			return nil
		}
		if !slices.ContainsFunc(found, func(other argument) bool { return other.code == v.code }) {
			found = append(found, argument{value: v, telling: len(found) > 1})
		}
	}
	return found
}

// combine returns some combinations of the ordinary choices, and a list for each telling one.
func (p *planner) combine(m *method, choices [][]argument) [][]argument {
	ordinary := make([][]argument, len(choices))
	for i, options := range choices {
		ordinary[i] = slices.DeleteFunc(slices.Clone(options), func(arg argument) bool { return arg.telling })
	}
	trim(ordinary)
	lists := [][]argument{nil}
	for _, options := range ordinary {
		var longer [][]argument
		for _, list := range lists {
			for _, option := range options {
				longer = append(longer, append(slices.Clip(list), option))
			}
		}
		lists = longer
	}
	limit := len(lists) + maxTelling
	for i, options := range choices {
		for _, option := range options[len(ordinary[i]):] {
			if len(lists) == limit {
				p.cite(m.fn.Pos(), "%s is not given %s, nor other values past the first %d that its code singles out", m.name, strings.ReplaceAll(option.text, anySeed, "1"), maxTelling)
				return lists
			}
			list := slices.Clone(lists[0])
			list[i] = option
			lists = append(lists, withOneSeed(list))
		}
	}
	return lists
}

func withOneSeed(list []argument) []argument {
	for i := range list {
		list[i].seeds = list[i].seeds[:min(1, len(list[i].seeds))]
	}
	return list
}

func (p *planner) declaredArguments(m *method, declared []*directive.Directive) ([][]argument, error) {
	var lists [][]argument
	for _, d := range declared {
		if err := d.CheckArgs(p.pkg.Program.Fset, p.src.pkg, m.params, m.variadic); err != nil {
			return nil, fmt.Errorf("//casvet:args at %s: %w", p.where(d.Pos()), err)
		}
		var list []argument
		for _, expr := range d.Exprs {
			if _, err := p.useExpr(d, expr); err != nil {
				return nil, err
			}
			list = append(list, argument{value: plain(expr)})
		}
		if d.Spread {
			list[len(list)-1].value = plain(d.Exprs[len(list)-1] + "...")
		}
		lists = append(lists, list)
	}
	return lists, nil
}

// trim takes choices from the parameters that have most, the last first, until few lists are left.
func trim(choices [][]argument) {
	width := func(options []argument) (n int) {
		for _, option := range options {
			n += max(1, len(option.seeds))
		}
		return n
	}
	for {
		product, widest := 1, 0
		for i, options := range choices {
			if product = min(product*width(options), 1000); width(options) >= width(choices[widest]) {
				widest = i
			}
		}
		if product <= maxChoices {
			return
		}
		options := choices[widest]
		// Of two parameters that look alike, such as old and new, the second keeps the value that differs.
		repeats := widest > 0 && len(options) == 1 && choices[widest-1][len(choices[widest-1])-1].code == options[0].code
		if last := &options[len(options)-1]; len(last.seeds) > 1 && repeats {
			last.seeds = last.seeds[1:]
		} else if len(last.seeds) > 1 {
			last.seeds = last.seeds[:len(last.seeds)-1]
		} else {
			choices[widest] = options[:len(options)-1]
		}
	}
}

// bind numbers the seeds of an argument list. It returns the arguments as code
// and as text, and the names of the seeds.
func (p *planner) bind(args []argument, op *plan.Op) (code, text, seeds []string) {
	for _, arg := range args {
		if len(arg.seeds) > 0 {
			n := strconv.Itoa(len(seeds))
			seeds = append(seeds, p.src.local("seed"+n))
			arg.code = strings.ReplaceAll(arg.code, anySeed, seeds[len(seeds)-1])
			arg.text = strings.ReplaceAll(arg.text, anySeed, "$"+n)
			op.Params = append(op.Params, plan.Param{Values: arg.seeds, Fresh: arg.opaque})
		}
		code, text = append(code, arg.code), append(text, arg.text)
		op.MayFail = op.MayFail || arg.mayFail
		if arg.selects && op.Pair != "" {
			op.Pair += " of " + arg.text
		}
		if arg.role != "" {
			op.Role = arg.role
			if op.Pair != "" {
				op.Pair += " by " + arg.role
			}
		}
	}
	return code, text, seeds
}
