package stage

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// effects is what cuts have done to the outside. The director's lock guards it.
var effects = struct {
	open  int
	acts  map[string]int
	saved map[string]string
}{acts: map[string]int{}, saved: map[string]string{}}

const manyActs = 3

func (c *CutSite) record(args []reflect.Value, failed bool) {
	if c.Saves >= 0 {
		contents := describe(args[c.Saves], 0)
		locked(func(d *director, g *goroutine) {
			if slices.Contains(d.started, g) {
				effects.saved[c.Name] = contents
			}
		})
	}
	if !c.Acts && c.Opens == 0 {
		return
	}
	var shown []string
	for _, i := range c.Shown {
		shown = append(shown, plain(args[i]))
	}
	act := c.Name + "(" + strings.Join(shown, ", ") + ")"
	locked(func(*director, *goroutine) {
		if c.Opens < 0 || !failed {
			effects.open += c.Opens
		}
		if c.Acts {
			effects.acts[act] = min(effects.acts[act]+1, manyActs)
		}
	})
}

// plain shows numbers, text and lists of them, and nothing that may differ from run to run.
func plain(v reflect.Value) string {
	switch kind := v.Kind(); {
	case kind == reflect.Interface:
		return plain(v.Elem())
	case kind == reflect.Slice:
		var parts []string
		for _, element := range v.Seq2() {
			parts = append(parts, plain(element))
		}
		return strings.Join(parts, ", ")
	case kind == reflect.String:
		return v.String()
	case kind == reflect.Bool || v.CanInt() || v.CanUint():
		return describeNumber(v)
	}
	return "_"
}

// Effects stands in for the harness's casvetEffects.
func Effects() (text string) {
	locked(func(*director, *goroutine) {
		text = fmt.Sprint(effects.open, " open")
		for _, act := range slices.Sorted(maps.Keys(effects.acts)) {
			text += fmt.Sprintf("; %s × %d", act, effects.acts[act])
		}
		for _, name := range slices.Sorted(maps.Keys(effects.saved)) {
			text += fmt.Sprintf("; last %s(%s)", name, effects.saved[name])
		}
	})
	return text
}
