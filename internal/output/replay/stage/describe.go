package stage

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	maxDepth    = 8
	maxElements = 256
)

// Returned writes down a call's results. The text holds no address, so it can
// be compared with that from another process.
func Returned(failed bool, results ...any) Result {
	parts := make([]string, len(results))
	for i, result := range results {
		parts[i] = describe(reflect.ValueOf(result), 0)
	}
	return Result{failed, "(" + strings.Join(parts, ", ") + ")"}
}

func describe(v reflect.Value, depth int) string {
	if depth++; depth > maxDepth {
		return "…"
	}
	switch v.Kind() {
	case reflect.Invalid:
		return "nil"
	case reflect.String:
		return strconv.Quote(v.String())
	case reflect.Interface:
		return describe(v.Elem(), depth)
	case reflect.Struct:
		return describeStruct(v, depth)
	case reflect.Slice, reflect.Array:
		return "[" + strings.Join(describeEach(v.Len(), v.Index, depth), " ") + "]"
	case reflect.Map:
		var entries []string
		for key, value := range v.Seq2() {
			entries = append(entries, describe(key, depth)+":"+describe(value, depth))
		}
		slices.Sort(entries)
		return "map[" + strings.Join(entries, " ") + "]"
	case reflect.Pointer, reflect.UnsafePointer, reflect.Chan, reflect.Func:
		return describeReference(v, depth)
	}
	return describeNumber(v)
}

func describeStruct(v reflect.Value, depth int) string {
	fields := v.NumField()
	switch {
	case v.Type().PkgPath() == "sync/atomic" && fields > 0:
		return describe(v.Field(fields-1), depth)
	case v.Type() == reflect.TypeFor[time.Time]():
		fields-- // its location is filled in on first use
	}
	return "{" + strings.Join(describeEach(fields, v.Field, depth), " ") + "}"
}

func describeEach(n int, part func(int) reflect.Value, depth int) []string {
	var parts []string
	for i := range min(n, maxElements) {
		parts = append(parts, describe(part(i), depth))
	}
	if n > maxElements {
		parts = append(parts, fmt.Sprint("… ", n, " in all"))
	}
	return parts
}

func describeReference(v reflect.Value, depth int) string {
	switch {
	case v.IsNil():
		return "nil"
	case v.Kind() == reflect.Pointer:
		return "&" + describe(v.Elem(), depth)
	}
	return "non-nil"
}

// describeNumber avoids fmt's verbs on v itself, which would run the user's String method.
func describeNumber(v reflect.Value) string {
	switch {
	case v.CanInt():
		return fmt.Sprint(v.Int())
	case v.CanUint():
		return fmt.Sprint(v.Uint())
	case v.CanFloat():
		return fmt.Sprint(v.Float())
	case v.CanComplex():
		return fmt.Sprint(v.Complex())
	}
	return fmt.Sprint(v.Bool())
}
