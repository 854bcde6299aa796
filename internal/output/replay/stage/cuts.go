package stage

import (
	"errors"
	"reflect"
	"runtime"
	"slices"
	"strings"
)

// These stand in for the calls that the checker cuts. They do what its code in
// internal/engine/extract does, so a replay touches no file, socket or service.

// A CutSite is a call that is not made.
type CutSite struct {
	Name string
	File string // "" if it is not written out
	Line int
	// Outcomes lists how it can go. The first, like no entry, is success.
	Outcomes []CutOutcome

	// The rest is as in the checker's model.Cut.
	Method, Distinct            bool
	Echo, Counts, Saves, Length int
	Acts                        bool
	Opens                       int
	Shown, Runs, Starts, Fills  []int
}

// A CutOutcome says how a cut differs from success with sample results.
type CutOutcome struct {
	Fails, False, Zero bool
	Error              *error // the variable to fail with, if any
	Number, Length     *int
	Text               *string
}

// A Deviation gives the cuts with a name, at or below a line, one of their later outcomes.
type Deviation struct {
	Name, File    string
	Line, Outcome int
}

// Sites holds the cuts. A generated file sets it before the user's code can make one.
var Sites []CutSite

// Cut returns the stand-in for f at a site.
func Cut[F any](site int, f F) F {
	t := reflect.TypeFor[F]()
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		return Sites[site].answer(t, args)
	}).Interface().(F)
}

// Fence returns f while packages are initialized, and afterwards a stand-in that succeeds.
func Fence[F any](f F) F {
	if active.Load() == nil {
		return f
	}
	t := reflect.TypeFor[F]()
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		return (&CutSite{Echo: -1, Counts: -1, Saves: -1}).answer(t, args)
	}).Interface().(F)
}

// Answer returns the stand-in for a method, of type F, of a value that came from outside.
func Answer[F any](method string) F {
	t := reflect.TypeFor[F]()
	return reflect.MakeFunc(t, func(args []reflect.Value) []reflect.Value {
		return siteOnStack(method).answer(t, args)
	}).Interface().(F)
}

// siteOnStack returns the cut of the named method that the goroutine is in.
func siteOnStack(method string) *CutSite {
	found := &CutSite{Name: method, Echo: -1, Counts: -1, Saves: -1}
	for i := range Sites {
		switch site := &Sites[i]; {
		case !site.Method || !strings.HasSuffix(site.Name, "."+method):
		case onStack(site.File, site.Line):
			return site
		case site.File == "" || found.Outcomes == nil:
			found = site
		}
	}
	return found
}

func onStack(file string, line int) bool {
	pcs := make([]uintptr, 64)
	frames := runtime.CallersFrames(pcs[:runtime.Callers(1, pcs)])
	for more := file != ""; more; {
		var frame runtime.Frame
		if frame, more = frames.Next(); frame.Line == line && strings.HasSuffix(frame.File, "/"+file) {
			return true
		}
	}
	return false
}

var errorType = reflect.TypeFor[error]()

func (c *CutSite) answer(t reflect.Type, args []reflect.Value) []reflect.Value {
	outcome := c.outcome()
	c.record(args, outcome.Fails)
	usual := outcome == CutOutcome{}
	if outcome.Length == nil && c.Length > 0 {
		outcome.Length = &c.Length
	}
	results := make([]reflect.Value, t.NumOut())
	for i := range results {
		results[i] = reflect.New(t.Out(i)).Elem()
	}
	switch {
	case outcome.Fails && outcome.Error != nil:
		results[len(results)-1].Set(reflect.ValueOf(*outcome.Error))
	case outcome.Fails:
		results[len(results)-1].Set(reflect.ValueOf(errors.New(c.Name + " failed")))
	case !outcome.Zero:
		for _, i := range c.Fills {
			outcome.fill(args[i].Elem().Elem(), 0)
		}
		for _, result := range results {
			outcome.fill(result, 0)
		}
		if usual {
			c.fromArguments(results, args)
		}
		c.runHanded(results, args)
	}
	return results
}

func (c *CutSite) fromArguments(results, args []reflect.Value) {
	switch {
	case c.Distinct:
		results[0].Set(reflect.ValueOf(1 + callNumber()).Convert(results[0].Type()))
	case c.Echo >= 0 && args[c.Echo].Len() > 0:
		results[0].SetString(args[c.Echo].String())
	case c.Counts >= 0 && strings.Contains(c.Name, ".Read"):
		results[0].SetInt(int64(min(args[c.Counts].Len(), 1)))
	case c.Counts >= 0:
		results[0].SetInt(int64(args[c.Counts].Len()))
	}
}

func (c *CutSite) runHanded(results, args []reflect.Value) {
	canFail, built := len(results) > 0 && results[len(results)-1].Type() == errorType, false
	locked(func(d *director, _ *goroutine) { built = d.built })
	for _, i := range c.Runs {
		f, later := args[i], slices.Contains(c.Starts, i)
		if f.IsNil() || !built && (later || !canFail) {
			continue
		}
		var samples []reflect.Value
		for i := range f.Type().NumIn() {
			samples = append(samples, reflect.New(f.Type().In(i)).Elem())
			CutOutcome{}.fill(samples[i], 0)
		}
		call := f.Call
		if f.Type().IsVariadic() {
			call = f.CallSlice
		}
		if later {
			go call(samples)
			continue
		}
		for _, got := range call(samples) {
			if j := slices.IndexFunc(results, func(r reflect.Value) bool { return r.Type() == got.Type() }); j >= 0 {
				results[j].Set(got)
			}
		}
	}
}

// maxCutRounds is how often a call gets the same outcome from one cut, so that a loop on it ends.
const maxCutRounds = 3

// outcome returns how the cut goes this time: as in the finding's run for as
// long as that says, and otherwise as the running call's deviation does.
func (c *CutSite) outcome() CutOutcome {
	if len(c.Outcomes) < 2 {
		return CutOutcome{}
	}
	pick := 0
	locked(func(d *director, g *goroutine) {
		if script := d.script.Outcomes[g.number]; !d.explores() && g.cutsMade < len(script) {
			pick = script[g.cutsMade] % len(c.Outcomes)
			g.cutsMade++
			return
		}
		started := slices.Contains(d.started, g)
		if !started && d.built {
			if v := d.script.Calls[g.call].Deviation; v != nil && v.Name == c.Name && onStack(v.File, v.Line) {
				pick = min(v.Outcome, len(c.Outcomes)-1)
			}
		}
		if g.rounds == nil {
			g.rounds = map[*CutSite]int{}
		}
		switch g.rounds[c]++; {
		case started:
			pick = d.choose(g, len(c.Outcomes))
		case g.rounds[c] > maxCutRounds && d.built:
			pick = 1 - min(pick, 1)
		}
	})
	return c.Outcomes[pick]
}
