package stage

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A director decides which goroutine runs. It holds mu except while it lets them.
type director struct {
	script  Script
	request Request
	// racer is the goroutine that must not touch mu again.
	racer atomic.Int64

	mu       sync.Mutex
	byID     map[int64]*goroutine
	byNumber map[int]*goroutine
	started  []*goroutine // by the object, in the order of their first gates
	outside  int          // goroutines that never meet a gate
	steps    []Step       // the one being played, and those after it
	now      int          // the index of that step
	taken    bool         // its goroutine has passed its gate
	built    bool
	resting  bool // the constructor waits for the goroutines that it started
	watched  []watched
	outcome  Outcome
}

type goroutine struct {
	id     int64
	number int  // 0 until a step names it
	gate   Gate // where it waits, or 0
	resume chan struct{}

	call     int
	choices  []int
	asked    int // choices that the script did not make, in this call
	forced   int // the case that its select must take, from 1
	cancels  []func()
	cutsMade int              // of those that the script lists
	rounds   map[*CutSite]int // other cuts made, in this call
	// inherited ends the contexts of the call that started the goroutine.
	inherited []func()
	depth     int // of its calls of a client's object
	hurry     int // gates to pass without waiting
	// spins says that it went on running without meeting a gate.
	spins bool
}

var active atomic.Pointer[director]

func newDirector(script Script, request Request) *director {
	d := &director{script: script, request: request, byID: map[int64]*goroutine{}, byNumber: map[int]*goroutine{}}
	d.outcome = Outcome{Calls: make([]Record, len(script.Calls)), Missed: -1}
	d.outside = runtime.NumGoroutine()
	active.Store(d)
	return d
}

func (d *director) run() Outcome {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.build(); d.outcome.Unbuilt {
		return d.outcome
	}
	if d.request.Output != "" {
		fmt.Println(Built)
	}
	for _, call := range d.script.Calls {
		if d.byNumber[call.Goroutine] == nil {
			g := d.spawn(d.makeCall)
			g.number, d.byNumber[call.Goroutine] = call.Goroutine, g
		}
	}
	switch {
	case len(d.request.Order) > 0:
		d.playInOrder()
	case len(d.request.Show) > 0:
		d.playAtomically()
	default:
		d.playSteps()
	}
	outcome := d.outcome
	outcome.Calls = slices.Clone(outcome.Calls)
	return outcome
}

// maxBuildGates lets a constructor fill a large table.
const maxBuildGates = 1 << 18

func (d *director) build() {
	construct := d.script.New
	if d.onSpec() {
		construct = d.script.NewSpec
	}
	var ok atomic.Bool
	g := d.spawn(func(*goroutine) { ok.Store(construct()) })
	g.hurry = maxBuildGates
	d.release(g)
	d.outcome.Unbuilt = !d.finishBuild(g) || !ok.Load()
	d.built = true
	// With one processor, yielding hands it straight to the goroutine released.
	runtime.GOMAXPROCS(1)
}

// explores reports whether the run is one of many, which differ in their choices.
func (d *director) explores() bool { return len(d.request.Order) > 0 || len(d.request.Show) > 0 }

func (d *director) onSpec() bool { return len(d.request.Order) > 0 && d.script.NewSpec != nil }

// spawn starts a goroutine that does its work each time it is let through Start.
func (d *director) spawn(work func(*goroutine)) *goroutine {
	ids := make(chan int64)
	g := &goroutine{resume: make(chan struct{}, 1)}
	go func() {
		id, _ := self()
		ids <- id
		for {
			Pass(Start)
			work(g)
			Pass(Finish)
		}
	}()
	g.id = <-ids
	d.byID[g.id] = g
	d.settle()
	return g
}

func (d *director) makeCall(g *goroutine) {
	call := d.script.Calls[g.call]
	run := call.Run
	if d.onSpec() {
		run = call.Spec
	}
	var result Result
	defer func() {
		cause := recover()
		locked(func(*director, *goroutine) {
			r := &d.outcome.Calls[g.call]
			if r.Ended, r.Result = true, result; cause != nil {
				r.Panic = fmt.Sprint(cause)
			}
		})
	}()
	result = run()
}

// locked runs f for the calling goroutine, unless that is no part of the replay.
func locked(f func(*director, *goroutine)) {
	d := active.Load()
	if d == nil {
		return
	}
	id, inBubble := self()
	if !inBubble {
		return
	}
	if d.racer.Load() == id {
		select {}
	}
	for !d.mu.TryLock() {
		runtime.Gosched() // waiting in Lock would look like being blocked in the user's code
	}
	defer d.mu.Unlock()
	f(d, d.goroutine(id))
}

func (d *director) goroutine(id int64) *goroutine {
	g := d.byID[id]
	if g == nil {
		g = &goroutine{id: id, resume: make(chan struct{}, 1)}
		d.byID[id], d.started = g, append(d.started, g)
	}
	return g
}

// begin lets g, which waits at Start, make a call.
func (d *director) begin(g *goroutine, call int) {
	g.call, g.asked, g.cancels, g.rounds = call, 0, nil, nil
	d.outcome.Calls[call] = Record{Started: true, From: d.now, To: -1}
	d.release(g)
}

// release lets g through its gate, and waits until nothing runs.
func (d *director) release(g *goroutine) {
	switch g.gate {
	case Clock:
		d.passTime(time.Hour)
	case Finish:
		d.outcome.Calls[g.call].To = d.now
	}
	g.gate = 0
	g.resume <- struct{}{}
	d.settle()
	d.observe()
}

// inCall reports whether g waits at a gate between Start and Finish.
func (g *goroutine) inCall() bool { return g.gate != 0 && g.gate != Start && g.gate != Finish }

// expire ends what g may be waiting for: its call's context, or else every timer due within an hour.
func (d *director) expire(g *goroutine) {
	if len(g.cancels) == 0 {
		d.passTime(time.Hour)
	}
	for _, cancel := range g.cancels {
		cancel()
	}
	g.cancels = nil
	d.settle()
}
