package rules

import (
	"regexp"
	"sync"
)

// An Operation is what a method's name can mean to a built-in specification.
type Operation uint8

// The operations. A name may fit several, so a specification tries the narrower ones first.
const (
	Put Operation = iota
	Take
	Peek
	AtFront
	AtBack
	Size
	IsEmpty
	Clear
	Load
	Store
	Swap
	CompareAndSwap
	LoadOrStore
	Insert
	Delete
	Contains
	Increase
	Decrease
	IsLocked
	Capacity
	Available
	InUse
	ReturnsOld // the value from before its update
	Waiting    // where it cannot go on
)

var operations = [...]pattern{
	Put:            match(`push|put|enqueue|enq|offer|add|send|insert|append|produce|write`),
	Take:           match(`pop|take|dequeue|deq|poll|get|remove|recv|receive|next|consume|read|shift|steal`),
	Peek:           match(`^(peek|top|front|back$)`),
	AtFront:        match(`\b(front|left|first|head|top|steal)\b`),
	AtBack:         match(`^back$`),
	Size:           match(`^(len|length|size|count)$`),
	IsEmpty:        match(`^(is )?empty$`),
	Clear:          match(`^(clear|reset)$`),
	Load:           match(`^(load|get|read|value|current|count|total|sum|lookup|find)$`),
	Store:          match(`^(store|set|write|put|update)$`),
	Swap:           match(`^(swap|exchange|load and store|get and set)$`),
	CompareAndSwap: match(`^(compare and (swap|set)|cas)$`),
	LoadOrStore:    match(`^(load|get) or (store|set|put|insert|add)$`),
	Insert:         match(`^(insert|add|(put|set|store) if absent)`),
	Delete:         match(`^((load|get) and )?(remove|delete|del|erase|discard)`),
	Contains:       match(`^(contains|has|exists|member|test)`),
	Increase:       match(`\b(add|inc|incr|increment|next)\b`),
	Decrease:       match(`\b(sub|subtract|dec|decr|decrement)\b`),
	IsLocked:       match(`^(is )?(locked|held)$`),
	Capacity:       match(`^(cap|capacity)$`),
	Available:      match(`^(available|free|idle)$`),
	InUse:          match(`^(in use|used|outstanding)$`),
	ReturnsOld:     match(`^(get|fetch|load) and\b`, `^fetch\b`),
}

var described = map[Operation]pattern{
	ReturnsOld: match(`returns? (the |its )?(old|previous|prior|former)`, `\bbefore\b`, `from (0|zero)`, `\b0, 1\b`),
	Waiting:    match(`\b(wait(s|ing)?|block(s|ing)?|spins?) (until|for|while|if|when)\b`),
}

// Names reports whether a method's name, less a Try or a Timeout, can mean the operation.
func (op Operation) Names(identifier string) bool {
	return int(op) < len(operations) && operations[op].in(Plain(identifier))
}

// Describes reports whether a comment says that a method behaves so.
func (op Operation) Describes(doc Prose) bool { return (&Rule{prose: described[op]}).Holds(doc) }

var _ = add(Rule{
	ID: "operation", Effect: "under a built-in //casvet:spec, the method is that operation: Push, Pop, Len, Load, Swap, Delete, Inc and their like. Its comment says if it waits, or returns the old value",
	Seen: []string{"golang-design/lockfree", "puzpuzpuz/xsync"},
	Yes:  "TryEnqueue", No: "Rotate",
	name: anyOf(operations[:]),
})

func anyOf(patterns []pattern) pattern {
	return sync.OnceValue(func() *regexp.Regexp {
		var alternatives []string
		for _, p := range patterns {
			alternatives = append(alternatives, p().String())
		}
		return match(alternatives...)()
	})
}
