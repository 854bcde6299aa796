package proof_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
)

const randomHeader = `
type node struct { v int64; next *node }
type link struct { v int64; next atomic.Pointer[link] }

//casvet:check
//casvet:consistency linearizable
type T struct {
	a, b       atomic.Int64
	w          [2]atomic.Int64
	mu, other  sync.RWMutex
	n          int64
	top        atomic.Pointer[node]
	list       atomic.Pointer[[]int64]
	head, tail atomic.Pointer[link]
}

func New() *T {
	t, first := new(T), new(link)
	t.list.Store(new([]int64))
	t.head.Store(first)
	t.tail.Store(first)
	return t
}

func sum(list []int64) (s int64) { for _, x := range list { s = s*3 + x }; return s }
`

// A family is some sound method bodies, and statements that may be put into them
// at a §. A body has the argument v, the result r and the variables x and y.
type family struct{ bodies, edits []string }

var families = []family{
	{
		bodies: []string{
			`§ for { § x = @.Load(); § y = (x + v) % 4; § if @.CompareAndSwap(x, y) { § return x }; § }`,
			`x = @.Load(); § for !@.CompareAndSwap(x, (x+1)%4) { § x = @.Load(); § }; § return x`,
			`for x = @.Load(); x < v; x = @.Load() { § if @.CompareAndSwap(x, v) { § return 1 } }; § return 0`,
			`for i := 0; ; i++ { x = @.Load(); if i > # { § }; if @.CompareAndSwap(x, x^1) { return r + x } }`,
			`x = @.Load(); § if !@.CompareAndSwap(x, 3-x) { § return t.SELF(v) }; return x`,
			`§ if @.CompareAndSwap(#, #) { § r = 1 }; §`,
			`§ r = @.Swap(#); §`,
			`if x = t.b.Load(); x != 0 { § return x }; § t.b.CompareAndSwap(0, v); § return t.b.Load()`,
			`§ x = @.Load(); § return x`,
		},
		edits: []string{
			`x = @.Load()`, `y = @.Load()`, `r = @.Load()`, `r++`, `r += x`, `r = y`, `v = x`, `v = 3 - v`, `x = #`, `x, y = y, x`, `@.Store(y)`,
			`@.CompareAndSwap(x, y)`, `@.CompareAndSwap(#, #)`, `return`, `return x`, `return -1`, `if @.Load() == # { return }`,
			`if @.Load() != x { return t.SELF(v) }`, `for @.Load() == 3 { runtime.Gosched() }`, `for range v { y = (y + x) % 4 }`,
			`r = 6 / (x - #)`, `defer func() { r += x }()`, `t.n = x`, `r += t.n`,
		},
	},
	{
		bodies: []string{
			`§ t.mu.Lock(); defer t.mu.Unlock(); § x = t.a.Load(); § t.a.Store((x + v) % 4); § return x`,
			`t.mu.Lock(); x = t.n; t.n = (x + 1) % 3; t.a.Store(t.n); t.mu.Unlock(); § return x`,
			`if x = t.a.Load(); x != 0 { § return x }; § t.mu.Lock(); defer t.mu.Unlock(); if x = t.a.Load(); x != 0 { return x }; § t.a.Store(v); return v`,
			`§ t.mu.RLock(); defer t.mu.RUnlock(); § return t.n*4 + t.a.Load()`,
			`§ return t.a.Load()`,
		},
		edits: []string{
			`x = t.a.Load()`, `r = t.b.Load()`, `t.b.Store(x)`, `t.a.Store(#)`, `t.n = #`, `x = t.n`, `return t.b.Load()`, `return x`,
			`t.a.CompareAndSwap(#, #)`, `t.other.Lock(); t.n = 1; t.other.Unlock()`, `x += t.b.Swap(1)`, `if t.a.Load() == # { return }`,
		},
	},
	{
		bodies: []string{
			`n := &node{v: v}; var o *node; § for { o = t.top.Load(); § n.next = o; § if t.top.CompareAndSwap(o, n) { § return }; § }`,
			`n := new(node); _ = n; for { o := t.top.Load(); if o == nil { § return }; § x = o.v; if t.top.CompareAndSwap(o, o.next) { § return x }; § }`,
			`n, o := new(node), t.top.Swap(nil); § for ; o != nil; o = o.next { § r = r*3 + o.v }; return r + n.v`,
			`n, o := new(node), t.top.Load(); § if o != nil { return o.v }; return n.v`,
		},
		edits: []string{
			`n.v++`, `n.v = v`, `n.next = nil`, `n = &node{v: 2}`, `o = t.top.Load()`, `if o != nil { o.v = 0 }`, `if o != nil { n.v = o.v }`,
			`if o != nil { n = o }`, `if o != nil { n.next = o.next }`, `t.top.Store(n)`, `if p := t.top.Load(); p != nil { x = p.v }`, `r += n.v`, `return`,
		},
	},
	{
		bodies: []string{
			`for { o := t.list.Load(); l := slices.Clone(*o); § l = append(l, v); § if t.list.CompareAndSwap(o, &l) { § return sum(*o) }; § }`,
			`for { o := t.list.Load(); var l []int64; § for _, e := range *o { if e != v { l = append(l, e) }; § }; if t.list.CompareAndSwap(o, &l) { § return sum(l) } }`,
			`o := t.list.Load(); l := *o; § return sum(l)`,
		},
		edits: []string{
			`l = *o`, `l = (*o)[:0]`, `l = slices.Clone(l)`, `l = append(l, 1)`, `l = nil`, `if len(l) > 0 { l[0] = 2 }`, `if len(l) > 0 { l = l[1:] }`,
			`o = t.list.Load()`, `l = *t.list.Load()`, `copy(l, *o)`, `copy(*o, l)`, `v = 3 - v`, `slices.Reverse(l)`,
		},
	},
	{
		bodies: []string{
			`n := &link{v: v}; for { p := t.tail.Load(); q := p.next.Load(); § if q != nil { § t.tail.CompareAndSwap(p, q) } else if p.next.CompareAndSwap(nil, n) { § t.tail.CompareAndSwap(p, n); § return } }`,
			`for { p := t.head.Load(); last := t.tail.Load(); q := p.next.Load(); § if p == last { if q == nil { § return }; t.tail.CompareAndSwap(p, q); § } else if t.head.CompareAndSwap(p, q) { § return q.v } }`,
			`for { p := t.head.Load(); q := p.next.Load(); § if q == nil { § return }; § if t.head.CompareAndSwap(p, q) { § return q.v } }`,
		},
		edits: []string{
			`p = t.head.Load()`, `p = t.tail.Load()`, `q = p.next.Load()`, `if q != nil { t.tail.CompareAndSwap(p, q) }`, `if q != nil { t.head.CompareAndSwap(p, q) }`,
			`if p != t.head.Load() { continue }`, `if p != t.tail.Load() { continue }`, `if p == t.tail.Load() { return -1 }`, `if q != nil { return q.v }`,
			`if q != nil { p, q = q, q.next.Load() }`, `r = p.v`, `continue`, `return`,
		},
	},
}

// rare marks the constant of a branch that only one argument takes.
const rare = "RARE"

var placeholder = regexp.MustCompile(`[@#]`)

// randomObject returns an object with a few edits, which may or may not keep it sound.
func randomObject(r *rand.Rand) string {
	f := families[r.IntN(len(families))]
	pick := func(list ...string) string { return list[r.IntN(len(list))] }
	fill := func(text, word string) string {
		return placeholder.ReplaceAllStringFunc(text, func(mark string) string {
			if mark == "#" {
				return pick("0", "1", "2")
			}
			return word
		})
	}
	words := []string{"t.a", "t.a", "t.a", "t.b", "t.w[v&1]", "t.w[0]"}
	src := randomHeader
	for i := range 3 {
		name, word := fmt.Sprint("M", i), pick(words...)
		body := pick(f.bodies...)
		if i == 0 {
			body = f.bodies[0]
		}
		parts := strings.Split(fill(body, word), "§")
		for range r.IntN(2) + r.IntN(2)*r.IntN(2) {
			edit := fill(pick(f.edits...), pick(word, word, pick(words...)))
			parts[r.IntN(len(parts)-1)] += fmt.Sprintf(pick("%s;", "%s;", "if v == "+rare+" { %s };", "if x == 1 { %s };"), edit)
		}
		body = strings.ReplaceAll(strings.Join(parts, ""), "SELF", name)
		src += fmt.Sprintf("\n//casvet:args 1\n//casvet:args 2\nfunc (t *T) %s(v int64) (r int64) {\n\tvar x, y int64\n\t_, _ = x, y\n\t%s\n\treturn\n}\n", name, body)
	}
	return src
}
