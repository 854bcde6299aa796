package stage

import (
	"context"
	"os"
	"reflect"
	"strings"
	"time"
)

// Fill stands in for the harness's casvetFill.
func Fill(p any) { CutOutcome{}.fill(reflect.ValueOf(p).Elem(), 0) }

// Outsides makes values of interface types, on which every call is cut. A generated file fills it in.
var Outsides = map[reflect.Type]func() any{}

// Implement says how to make an I that comes from outside.
func Implement[I any](make func() I) {
	Outsides[reflect.TypeFor[I]()] = func() any { return make() }
}

const maxSampleDepth = 3

// fill turns the zero value v into a sample.
func (o CutOutcome) fill(v reflect.Value, depth int) {
	t := v.Type()
	if depth > maxSampleDepth || t == errorType || t.PkgPath() == "sync" || t.PkgPath() == "sync/atomic" {
		return
	}
	length, number := or(o.Length, 1), or(o.Number, 1)
	switch t.Kind() {
	case reflect.Struct:
		for i := range t.NumField() {
			if t.Field(i).IsExported() {
				o.fill(v.Field(i), depth)
			}
		}
	case reflect.Array:
		if v.Len() > 0 {
			o.fill(v.Index(0), depth)
		}
	case reflect.Bool:
		v.SetBool(!o.False)
	case reflect.String:
		v.SetString(or(o.Text, strings.Repeat(string(rune('a'+callNumber()%26)), length)))
	case reflect.Slice:
		if v.Set(reflect.MakeSlice(t, length, length)); length > 1 {
			o = CutOutcome{}
		}
		for i := range length {
			o.fill(v.Index(i), depth+1)
		}
	case reflect.Pointer:
		if t == reflect.TypeFor[*os.File]() { // the standard library may write to it, out of a stand-in's reach
			v.Set(reflect.ValueOf(nullFile()))
			return
		}
		v.Set(reflect.New(t.Elem()))
		o.fill(v.Elem(), depth+1)
	case reflect.Map:
		v.Set(reflect.MakeMap(t))
	case reflect.Chan:
		v.Set(outsideChannel(t.Elem()).Convert(t))
	case reflect.Func:
		v.Set(reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value { return functionSite(t).answer(t, args) }))
	case reflect.Interface:
		fillInterface(v)
	default:
		if n := reflect.ValueOf(number); n.CanConvert(t) {
			v.Set(n.Convert(t))
		}
	}
}

func nullFile() *os.File {
	f, _ := os.OpenFile(os.DevNull, os.O_RDWR, 0) // the methods of a nil file only fail
	return f
}

// callNumber makes the samples of different calls differ, whatever their order.
func callNumber() (n int) {
	locked(func(d *director, g *goroutine) {
		if d.built {
			n = 1 + g.call
		}
	})
	return n
}

func or[T any](p *T, otherwise T) T {
	if p == nil {
		return otherwise
	}
	return *p
}

func fillInterface(v reflect.Value) {
	switch t := v.Type(); {
	case t == reflect.TypeFor[context.Context]():
		v.Set(reflect.ValueOf(context.Background()))
	case Outsides[t] != nil:
		v.Set(reflect.ValueOf(Outsides[t]()))
	case t.NumMethod() == 0:
		v.Set(reflect.ValueOf(new(byte)))
	}
}

// outsideChannel returns a channel that delivers once, when the director lets time pass.
func outsideChannel(elem reflect.Type) reflect.Value {
	c := reflect.MakeChan(reflect.ChanOf(reflect.BothDir, elem), 1)
	time.AfterFunc(time.Minute, func() { c.TrySend(reflect.Zero(elem)) })
	return c
}

// functionSite returns the cut for a call of a function that came from outside.
func functionSite(t reflect.Type) *CutSite {
	fails := t.NumOut() > 0 && t.Out(t.NumOut()-1) == errorType
	found := &CutSite{Echo: -1, Counts: -1, Saves: -1}
	for i := range Sites {
		site := &Sites[i]
		if !strings.HasPrefix(site.Name, "a function from ") || fails != (len(site.Outcomes) > 1 && site.Outcomes[1].Fails) {
			continue
		}
		wanted := false
		locked(func(d *director, g *goroutine) {
			v := d.script.Calls[g.call].Deviation
			wanted = v != nil && v.Name == site.Name
		})
		if wanted || found.Name == "" {
			found = site
		}
	}
	return found
}
