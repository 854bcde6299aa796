package harness

import "slices"

// An action is an operation of a built-in specification. Its body is Go with
// $k, $v and $o for the key, the value and the expected value. It works on the
// receiver m, and leaves its outcome in out and ok.
type action struct {
	name    pattern // matches the words of a method's name
	inputs  string  // the parameters, in order: "k", "v" or "o" for each
	body    string
	blocked string // when it must fail or wait
	count   string // its result, if that is a size
	yields  bool   // it sets out
	bounded bool   // it may find no room
	updates bool   // it returns the counter, as it is afterwards unless the method says otherwise
}

const (
	puts    = `(push|put|enqueue|enq|offer|add|send|insert|append|produce|write)`
	takes   = `(pop|take|dequeue|deq|poll|get|remove|recv|receive|next|consume|read|shift)`
	front   = `\b(front|left|first|head|top)\b`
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

func put(name, body string) action {
	return action{name: newPattern(name), inputs: "v", body: body, bounded: true}
}

func take(name, body string) action {
	return action{name: newPattern(name), body: body, blocked: isEmpty, yields: true}
}

func act(name, inputs, body string) action {
	return action{name: newPattern(name), inputs: inputs, body: body, yields: true}
}

func update(name, inputs, body string) action {
	return action{name: newPattern(name), inputs: inputs, body: body, updates: true}
}

// sizes returns the actions that every container has.
func sizes(field, empty string) []action {
	return []action{
		{name: newPattern(`^(len|length|size|count)$`), count: "len(" + field + ")"},
		{name: newPattern(`^(is )?empty$`), body: "ok = len(" + field + ") == 0"},
		{name: newPattern(`^(clear|reset)$`), body: field + " = " + empty},
	}
}

var registerActions = []action{
	act(`^(compare and (swap|set)|cas)$`, "ov", "if ok = interface{}(m.value) == interface{}($o); ok {\nm.value = $v\n}"),
	act(`^(swap|exchange|get and set|store|set|write|put|update)$`, "v", "out, m.value = m.value, $v"),
	act(`^(load|get|read|value|current|count|total|sum)$`, "", "out = m.value"),
	act(`^(reset|clear)$`, "", "out, m.value = m.value, $zero"),
}

var builtinActions = map[string][]action{
	"stack": append(sizes("m.items", "nil"), put(puts, pushBack), take(`^(peek|top)`, peekBack), take(takes, popBack)),
	"queue": append(sizes("m.items", "nil"), put(puts, pushBack), take(`^(peek|front)`, peekFront), take(takes, popFront)),
	"deque": append(sizes("m.items", "nil"),
		put(puts+".*"+front, pushFront), put(puts, pushBack),
		take(`^peek.*`+front+`|^front$`, peekFront), take(`^(peek|back$)`, peekBack),
		take(takes+".*"+front+"|steal", popFront), take(takes, popBack)),
	"set": append(sizes("m.entries", "map[$K]$E{}"),
		action{name: newPattern(`^(add|insert|put|store)`), inputs: "k", body: "_, had := m.entries[$k]\nm.entries[$k], ok = 0, !had"},
		action{name: newPattern(`^(remove|delete|del|erase|discard)`), inputs: "k", body: "_, ok = m.entries[$k]\ndelete(m.entries, $k)"},
		action{name: newPattern(`^(contains|has|exists|find|lookup|member|test)`), inputs: "k", body: "_, ok = m.entries[$k]"}),
	"map": append(sizes("m.entries", "map[$K]$E{}"),
		act(`^(load|get) or (store|set|put|insert|add)$`, "kv", "if out, ok = m.entries[$k]; !ok {\nout, m.entries[$k] = $v, $v\n}"),
		act(`^(insert|add|(put|set|store) if absent)$`, "kv", "_, had := m.entries[$k]\nif ok = !had; ok {\nm.entries[$k] = $v\n}"),
		act(`^(swap|load and store|get and set)$`, "kv", "out, ok = m.entries[$k]\nm.entries[$k] = $v"),
		act(`^(store|set|put)$`, "kv", "out = m.entries[$k]\nm.entries[$k] = $v"),
		act(`^(compare and (swap|set)|cas)$`, "kov", "out, ok = m.entries[$k]\nif ok = ok && interface{}(out) == interface{}($o); ok {\nm.entries[$k] = $v\n}"),
		act(`^((load|get) and )?(delete|remove|del)$`, "k", "out, ok = m.entries[$k]\ndelete(m.entries, $k)"),
		action{name: newPattern(`^(contains|has|exists)`), inputs: "k", body: "_, ok = m.entries[$k]"},
		act(`^(load|get|lookup|find)$`, "k", "out, ok = m.entries[$k]")),
	"register": registerActions,
	"counter": append(slices.Clone(registerActions),
		update(`\b(inc|incr|increment|next)\b`, "", "m.value++"), update(`\b(dec|decr|decrement)\b`, "", "m.value--"),
		update(`\b(add|inc|incr|increment)\b`, "v", "m.value += $v"), update(`\b(sub|subtract|dec|decr|decrement)\b`, "v", "m.value -= $v")),
	"lock": {
		{name: newPattern(`^acquire$`), blocked: "m.writers+m.readers > 0", body: "m.writers++"},
		{name: newPattern(`^release$`), body: "m.writers--"},
		{name: newPattern(`^acquire shared$`), blocked: "m.writers > 0", body: "m.readers++"},
		{name: newPattern(`^release shared$`), body: "m.readers--"},
		{name: newPattern(`^(is )?(locked|held)$`), body: "ok = m.writers > 0"},
	},
	"pool": {
		{name: newPattern(`^acquire$`), blocked: "m.limit > 0 && m.lent >= m.limit", body: "m.lent++\nm.made++\nout = $new", yields: true},
		{name: newPattern(`^release$`), body: "if m.lent--; m.lent == 0 {\nm.made = 0\n}"},
		{name: newPattern(`^(cap|capacity)$`), count: "m.limit"},
		{name: newPattern(`^(available|free|idle)$`), count: "m.limit - m.lent"},
		{name: newPattern(`^(in use|used|outstanding)$`), count: "m.lent"},
	},
}
