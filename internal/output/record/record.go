// Package record plays a counterexample again and writes it down in the user's names.
package record

import (
	"bytes"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/casvet/casvet/internal/engine/machine"
	"github.com/casvet/casvet/internal/engine/model"
	"github.com/casvet/casvet/internal/engine/search"
	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/engine/workload"
)

// A Recording is a counterexample with what the checker needs to reason about it.
type Recording struct {
	*trace.Counterexample
	// Steps holds, for each event, the index of its step in the run.
	Steps []int
}

// A Replayer is a run that can be played again.
type Replayer interface {
	Replay(search.Listener) bool
}

type recorder struct {
	Recording
	fset  *token.FileSet
	m     *machine.Machine
	names *namer

	places  []goroutine // by current place
	started int         // goroutines numbered so far
	step    int
	reached int // the first event after the state from which the fault follows

	addresses []uint64 // by event
}

type goroutine struct {
	number int // 0 until its first step
	call   int
}

// Run returns the recording of a run of the named object, or nil if playing it
// taught the World something.
func Run(run Replayer, fault trace.Fault, fset *token.FileSet, object string) *Recording {
	r := &recorder{
		Recording: Recording{Counterexample: &trace.Counterexample{Fault: fault, Cycle: -1, Culprit: -1}},
		fset:      fset, names: newNamer(object),
	}
	if !run.Replay(r) {
		return nil
	}
	if run, ok := run.(*search.Run); ok {
		r.Prefix, r.Discipline = run.Subject().Prefix, run.Discipline
	}
	r.conclude()
	return &r.Recording
}

func (r *recorder) Started(m *machine.Machine) {
	r.m, r.step = m, -1
	r.names.start(m)
}

// at returns the goroutine at a place.
func (r *recorder) at(t int) *goroutine {
	for len(r.places) <= max(t, r.m.Callers) {
		r.places = append(r.places, goroutine{call: -1})
	}
	g := &r.places[t]
	switch {
	case g.number != 0:
	case t < r.m.Callers:
		for _, other := range r.places[:r.m.Callers] {
			g.number = max(g.number, other.number)
		}
		g.number++
	default:
		r.started++
		g.number = r.m.Callers + r.started
	}
	return g
}

func (r *recorder) Stepping(t int, call *workload.Call) {
	r.step++
	if call == nil {
		return
	}
	g := r.at(t)
	g.call = len(r.Calls)
	r.Calls = append(r.Calls, trace.Call{Goroutine: g.number, Op: call.Index, Method: call.Method})
	if call.Deviation != 0 {
		d := r.m.Deviation(call.Deviation)
		r.Calls[g.call].Deviation = &trace.Deviation{Name: d.Name, Pos: r.fset.Position(d.Pos), Outcome: d.Outcome}
	}
	r.names.ops = append(r.names.ops, call.Op)
	r.add(t, r.marker(trace.Start, call.Pos), 0)
}

func (r *recorder) marker(kind trace.Kind, pos token.Pos) trace.Event {
	e := trace.Event{Kind: kind, Pos: r.fset.Position(pos)}
	if pos.IsValid() {
		e.Stack, e.Sites = []token.Position{e.Pos}, []token.Pos{pos}
	}
	return e
}

func (r *recorder) add(t int, e trace.Event, address uint64) {
	g := r.at(t)
	e.Goroutine, e.Call = g.number, g.call
	r.Events, r.Steps, r.addresses = append(r.Events, e), append(r.Steps, r.step), append(r.addresses, address)
}

func (r *recorder) Stepped(t int, report search.StepReport) {
	g := r.at(t)
	if g.call < 0 {
		if !r.m.Threads[t].Busy() {
			*g = goroutine{call: -1}
		}
		r.notePanic(g)
		return
	}
	call := &r.Calls[g.call]
	if call.Text == "" {
		for _, seed := range report.Seeds {
			call.Seeds = append(call.Seeds, concrete(seed))
		}
		call.Text = r.names.ops[g.call].Show(call.Seeds)
	}
	if report.Rejected && r.Fault == trace.WrongResult {
		r.Culprit, r.Allowed = g.call, allowed(report.Allowed)
		r.MustFail = len(report.Allowed) > 0 && !slices.ContainsFunc(report.Allowed, func(d machine.Description) bool { return !bytes.HasPrefix(d.Text, []byte("true")) })
	}
	r.notePanic(g)
	if report.Returned {
		call.Returned, call.Failed, call.Excused = true, report.Failed, report.Excused
		call.Results, call.ReturnsItem = results(report.Result), len(report.Result.Payloads) > 0
		r.add(t, r.marker(trace.Finish, r.m.Last.Exit), 0)
		g.call = -1
	}
}

func (r *recorder) notePanic(g *goroutine) {
	if r.Fault == trace.Panic && r.m.Last.Reason != "" {
		r.Culprit, r.Detail = g.call, r.m.Last.Reason
	}
}

// concrete returns the number that stands for a seed in a trace and its replay.
func concrete(seed uint64) int64 {
	if machine.IsPayload(seed) {
		return int64(uint8(seed)) + 1
	}
	return int64(seed)
}

// text spells out the payloads of a description.
func text(d machine.Description) string {
	spelt := string(d.Text)
	for _, number := range d.Payloads {
		spelt = strings.Replace(spelt, string(machine.PayloadMark), strconv.Itoa(int(number)+1), 1)
	}
	return spelt
}

// results returns a call's results, without the harness's leading "failed".
func results(d machine.Description) []string {
	values := strings.Split(text(d), string(machine.ValueMark))
	return values[1 : len(values)-1]
}

func allowed(alternatives []machine.Description) []string {
	var list []string
	for _, d := range alternatives {
		if len(d.Text) == 0 {
			list = append(list, "waits")
		} else {
			list = append(list, strings.Join(results(d), ", "))
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}

func (r *recorder) Moved(perm machine.Permutation) {
	for len(r.places) < len(r.m.Threads) {
		r.places = append(r.places, goroutine{call: -1})
	}
	old := slices.Clone(r.places)
	for t := range old {
		r.places[t] = old[perm.Old(t)]
	}
}

func (r *recorder) Reached(thread int) {
	r.reached = len(r.Events)
	if r.Fault != trace.WrongResult && r.Fault != trace.Panic && r.Fault != trace.Race {
		r.Culprit = r.at(thread).call
	}
}

func (r *recorder) Repeating() { r.Cycle = len(r.Events) }

func (*recorder) Compared(int64) {}

var kindOf = map[model.Op]trace.Kind{
	model.Load: trace.Read, model.Store: trace.Write,
	model.AtomicLoad: trace.Load, model.AtomicStore: trace.Store, model.AtomicSwap: trace.Swap,
	model.AtomicAdd: trace.Add, model.AtomicAnd: trace.Add, model.AtomicOr: trace.Add, model.CAS: trace.CAS,
	model.Await: trace.Sync, model.Enter: trace.Sync, model.Select: trace.Receive,
	model.Close: trace.Close, model.Go: trace.Go, model.Choose: trace.Choice, model.Panic: trace.Crash,
}

func kind(a machine.Action) trace.Kind {
	k := kindOf[a.Op]
	switch {
	case a.Op == model.Await && !a.Won:
		return trace.Wait
	case a.Op == model.Select && a.Choice < 0:
		return trace.Default
	case a.Send:
		return trace.Send
	case a.Op >= model.AtomicLoad && a.Op <= model.CAS && a.Callee != "":
		return trace.Sync
	}
	return k
}

func (r *recorder) Acted(a machine.Action) {
	e := trace.Event{Kind: kind(a), Callee: a.Callee, Private: a.Private, Choice: a.Choice}
	for _, site := range a.Sites {
		e.Pos, e.Expr = r.fset.Position(site.Pos), site.Expr
		e.Stack, e.Sites = append(e.Stack, e.Pos), append(e.Sites, site.Pos)
	}
	if a.Cut != nil {
		e.Kind, e.Callee, e.New, e.Private = trace.Cut, a.Cut.Name, a.Cut.Outcomes[a.Choice].String(), a.Choice == 0
	}
	if e.Kind == trace.Go {
		e.Choice = r.at(a.Choice).number
	}
	if n := len(r.Events); e.Kind == trace.Wait && n > 0 && r.Events[n-1].Kind == trace.Wait &&
		r.Events[n-1].Goroutine == r.at(a.Thread).number {
		return
	}
	t := a.Type
	if a.Callee != "" && e.Kind == trace.Sync {
		t = nil
	}
	e.Location = r.names.location(a.Address, t, e.Expr)
	if t != nil {
		e.Old = r.names.value(t, a.Old)
		if e.Kind != trace.Load && e.Kind != trace.Read {
			e.New = r.names.value(t, a.New)
		}
		if e.Kind == trace.CAS {
			e.Expected, e.Won = r.names.value(t, a.Expected), a.Won
		}
	}
	r.add(a.Thread, e, a.Address)
}

// conclude fills in what only the whole run shows.
func (r *recorder) conclude() {
	switch r.Fault {
	case trace.Race:
		r.cutAtConflict()
	case trace.Deadlock, trace.Livelock, trace.Blocked, trace.Starvation:
		r.findStuck()
	}
	r.names.finish(r.Events)
	r.Outside.Interfaces = r.m.Program().Interfaces
	for _, cut := range r.m.Program().Cuts {
		r.Outside.Cuts = append(r.Outside.Cuts, trace.CutSite{Cut: cut, At: r.fset.Position(cut.Pos)})
	}
}

func (r *recorder) findStuck() {
	cycle := r.Events[len(r.Events):]
	if r.Cycle >= 0 {
		cycle = r.Events[r.Cycle:]
	}
	for i, call := range r.Calls {
		moves := slices.ContainsFunc(cycle, func(e trace.Event) bool { return e.Call == i && e.Kind != trace.Wait })
		switch {
		case call.Returned:
		case i == r.Culprit || moves || r.Fault == trace.Deadlock:
			r.Stuck = append(r.Stuck, i)
		default:
			r.Stalled = append(r.Stalled, call.Goroutine)
		}
	}
}
