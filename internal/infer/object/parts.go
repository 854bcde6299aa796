package object

import (
	"cmp"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ssa"
)

// split returns an object for each group of words that no operation ties to the others. The states
// of unrelated words would multiply, and a part that cannot be run would hold back the rest.
func (o Object) split(members, entries []*ssa.Function) []*Object {
	choose := func(words ...Word) *choice {
		part := o
		return part.choose(words, members, entries)
	}
	words := o.contendedWords(members)
	if o.Declared {
		return []*Object{choose(words...).Object}
	}
	var parts []*choice
	for _, word := range words {
		part := choose(word)
		for {
			i := slices.IndexFunc(parts, part.isTiedTo)
			if i < 0 {
				break
			}
			part = choose(slices.Concat(parts[i].words, part.words)...)
			parts = slices.Delete(parts, i, i+1)
		}
		parts = append(parts, part)
	}
	objects := make([]*Object, len(parts))
	for i, part := range parts {
		objects[i] = part.Object
	}
	return objects
}

// isTiedTo reports whether two parts share an operation that changes something, or one has nothing that the other lacks.
// An operation with business outside ties them only if its own code updates the words of both.
func (c *choice) isTiedTo(other *choice) bool {
	common := 0
	for _, fn := range c.Ops {
		if !slices.Contains(other.Ops, fn) {
			continue
		}
		common++
		if !c.Package.leaves(fn) && c.Package.Effects(fn).Has(changing) || c.wins(fn) && other.wins(fn) {
			return true
		}
	}
	return common == min(len(c.Ops), len(other.Ops))
}

// named leaves the type's name to the part that is most of an algorithm, and adds a word's to each of the others: "Conn.usedAt".
func named(parts []*Object) []*Object {
	rank := func(o *Object) int { return slices.Index([]bool{o.Retries, o.HasCAS, o.Spins, true}, true) }
	slices.SortStableFunc(parts, func(a, b *Object) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), a.Package.compare(declaration(a.words[0]), declaration(b.words[0])))
	})
	for i, part := range parts {
		if i > 0 {
			part.Name += "." + nameOf(part.words[0])
		}
	}
	return parts
}

func declaration(w Word) token.Pos {
	if w.Var == nil {
		return token.NoPos
	}
	return w.Var.Pos()
}

func nameOf(w Word) string {
	return cmp.Or(strings.TrimPrefix(strings.ReplaceAll(w.Path, "[]", ""), "."), "word")
}

// distinguish gives each object a name of its own. The earlier ones keep theirs.
func distinguish(objects []*Object) {
	taken := map[string]bool{}
	for _, o := range objects {
		if taken[o.Name] && o.Type != nil && !o.IsCalled(o.Type.Obj().Name()) {
			o.Name = o.Type.Obj().Name() + "." + o.Name
		}
		for base, n := o.Name, 2; taken[o.Name]; n++ {
			o.Name = base + "." + strconv.Itoa(n)
		}
		taken[o.Name] = true
	}
}
