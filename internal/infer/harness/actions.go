package harness

import (
	"slices"

	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/infer/rules"
)

// An action is an operation of a built-in specification. Its body is Go with
// $k, $v and $o for the key, the value and the expected value. It works on the
// receiver m, and leaves its outcome in out and ok.
type action struct {
	fits    func(*method) bool
	inputs  string // the parameters, in order: "k", "v" or "o" for each
	body    string
	blocked string // when it must fail or wait
	count   string // its result, if that is a size
	yields  bool   // it sets out
	bounded bool   // it may find no room
	updates bool   // it returns the counter, as it is afterwards unless the method says otherwise
}

const (
	isEmpty = "len(m.items) == 0"

	pushBack  = "m.items = append(m.items[:len(m.items):len(m.items)], $v)"
	pushFront = "m.items = append([]$E{$v}, m.items...)"
	peekBack  = "out = m.items[len(m.items)-1]"
	peekFront = "out = m.items[0]"
	popBack   = peekBack + "\nm.items = append([]$E(nil), m.items[:len(m.items)-1]...)"
	popFront  = peekFront + "\nm.items = append([]$E(nil), m.items[1:]...)"
)

var builtinFields = map[string]string{
	"stack": "items []$E", "queue": "items []$E", "deque": "items []$E",
	"set": "entries map[$K]$E", "map": "entries map[$K]$E",
	"counter": "value $E", "register": "value $E",
	"lock": "writers, readers int",
	"pool": "lent, made int",
}

// meaning fits a method whose name can mean one of the operations.
func meaning(ops ...rules.Operation) func(*method) bool {
	return func(m *method) bool {
		return slices.ContainsFunc(ops, func(op rules.Operation) bool { return op.Names(m.name) })
	}
}

func atFront(op rules.Operation) func(*method) bool {
	return func(m *method) bool { return op.Names(m.name) && rules.AtFront.Names(m.name) }
}

// holdingAs fits a method with a part in a pair.
func holdingAs(hold plan.Hold, shared bool) func(*method) bool {
	return func(m *method) bool { return m.pair != nil && m.op.Hold == hold && shared == isForReading(m) }
}

func put(fits func(*method) bool, body string) action {
	return action{fits: fits, inputs: "v", body: body, bounded: true}
}

func take(fits func(*method) bool, body string) action {
	return action{fits: fits, body: body, blocked: isEmpty, yields: true}
}

func act(op rules.Operation, inputs, body string) action {
	return action{fits: meaning(op), inputs: inputs, body: body, yields: true}
}

func update(op rules.Operation, inputs, body string) action {
	return action{fits: meaning(op), inputs: inputs, body: body, updates: true}
}

// sizes returns the actions that every container has.
func sizes(field, empty string) []action {
	return []action{
		{fits: meaning(rules.Size), count: "len(" + field + ")"},
		{fits: meaning(rules.IsEmpty), body: "ok = len(" + field + ") == 0"},
		{fits: meaning(rules.Clear), body: field + " = " + empty},
	}
}

var registerActions = []action{
	act(rules.CompareAndSwap, "ov", "if ok = interface{}(m.value) == interface{}($o); ok {\nm.value = $v\n}"),
	act(rules.Swap, "v", "out, m.value = m.value, $v"),
	act(rules.Store, "v", "out, m.value = m.value, $v"),
	act(rules.Load, "", "out = m.value"),
	act(rules.Clear, "", "out, m.value = m.value, $zero"),
}

var builtinActions = map[string][]action{
	"stack": append(sizes("m.items", "nil"), put(meaning(rules.Put), pushBack), take(meaning(rules.Peek), peekBack), take(meaning(rules.Take), popBack)),
	"queue": append(sizes("m.items", "nil"), put(meaning(rules.Put), pushBack), take(meaning(rules.AtBack), peekBack), take(meaning(rules.Peek), peekFront), take(meaning(rules.Take), popFront)),
	"deque": append(sizes("m.items", "nil"),
		put(atFront(rules.Put), pushFront), put(meaning(rules.Put), pushBack),
		take(atFront(rules.Peek), peekFront), take(meaning(rules.Peek), peekBack),
		take(atFront(rules.Take), popFront), take(meaning(rules.Take), popBack)),
	"set": append(sizes("m.entries", "map[$K]$E{}"),
		action{fits: meaning(rules.Insert, rules.Store), inputs: "k", body: "_, had := m.entries[$k]\nm.entries[$k], ok = 0, !had"},
		action{fits: meaning(rules.Delete), inputs: "k", body: "_, ok = m.entries[$k]\ndelete(m.entries, $k)"},
		action{fits: meaning(rules.Contains, rules.Load), inputs: "k", body: "_, ok = m.entries[$k]"}),
	"map": append(sizes("m.entries", "map[$K]$E{}"),
		act(rules.LoadOrStore, "kv", "if out, ok = m.entries[$k]; !ok {\nout, m.entries[$k] = $v, $v\n}"),
		act(rules.Insert, "kv", "_, had := m.entries[$k]\nif ok = !had; ok {\nm.entries[$k] = $v\n}"),
		act(rules.Swap, "kv", "out, ok = m.entries[$k]\nm.entries[$k] = $v"),
		act(rules.Store, "kv", "out = m.entries[$k]\nm.entries[$k] = $v"),
		act(rules.CompareAndSwap, "kov", "out, ok = m.entries[$k]\nif ok = ok && interface{}(out) == interface{}($o); ok {\nm.entries[$k] = $v\n}"),
		act(rules.Delete, "k", "out, ok = m.entries[$k]\ndelete(m.entries, $k)"),
		action{fits: meaning(rules.Contains), inputs: "k", body: "_, ok = m.entries[$k]"},
		act(rules.Load, "k", "out, ok = m.entries[$k]")),
	"register": registerActions,
	"counter": append(slices.Clone(registerActions),
		update(rules.Increase, "", "m.value++"), update(rules.Decrease, "", "m.value--"),
		update(rules.Increase, "v", "m.value += $v"), update(rules.Decrease, "v", "m.value -= $v")),
	"lock": {
		{fits: holdingAs(plan.Acquires, false), blocked: "m.writers+m.readers > 0", body: "m.writers++"},
		{fits: holdingAs(plan.Releases, false), body: "m.writers--"},
		{fits: holdingAs(plan.Acquires, true), blocked: "m.writers > 0", body: "m.readers++"},
		{fits: holdingAs(plan.Releases, true), body: "m.readers--"},
		{fits: meaning(rules.IsLocked), body: "ok = m.writers > 0"},
	},
	"pool": {
		{fits: holdingAs(plan.Acquires, false), blocked: "m.limit > 0 && m.lent >= m.limit", body: "m.lent++\nm.made++\nout = $new", yields: true},
		{fits: holdingAs(plan.Releases, false), body: "if m.lent--; m.lent == 0 {\nm.made = 0\n}"},
		{fits: meaning(rules.Capacity), count: "m.limit"},
		{fits: meaning(rules.Available), count: "m.limit - m.lent"},
		{fits: meaning(rules.InUse), count: "m.lent"},
	},
}
