package stress

import (
	"fmt"
	"math"
	"math/rand"
	"strings"
)

// A record is what became of a call. Its times count starts and returns.
type record struct {
	*call
	lane     int
	from, to int
	failed   bool
	results  string
}

const (
	never    = math.MaxInt32
	waits    = "(does not return)"
	panicked = "(panics)"
)

type history struct {
	state   State
	records []*record
	clock   int
	broken  bool // a call has panicked, so no other begins
}

func start(w *workload, mutant int, schedule *rand.Rand) *history {
	running, building = false, false
	settle()
	Mutant, jitter, yields, running, building = mutant, schedule, 0, true, true
	h := &history{state: w.build()}
	building = false
	settle()
	return h
}

// lane makes calls one after another. It skips the rest of a pair whose first call failed.
func (h *history) lane(lane int, calls []call) {
	held := false
	for i := range calls {
		if c := &calls[i]; Yield() && !h.broken && (held || !c.op.Releases && !c.op.Use) {
			if r := h.make(c, lane); c.op.Acquires {
				held = !r.failed
			}
		}
	}
}

func (h *history) make(c *call, lane int) (r *record) {
	h.clock++
	r = &record{call: c, lane: lane, from: h.clock, to: never, results: waits}
	h.records = append(h.records, r)
	defer func() {
		h.clock++
		if r.to = h.clock; recover() != nil {
			r.results, h.broken = panicked, true
		}
	}()
	r.failed, r.results = c.op.Call(h.state, c.seeds)
	return r
}

// stopped reports whether a call has panicked or has yet to return.
func (h *history) stopped() bool {
	for _, r := range h.records {
		if r.to == never {
			return true
		}
	}
	return h.broken
}

// inTurn makes calls that overlap no other, and lets the object come to rest after each.
func (h *history) inTurn(calls []call) {
	schedule := jitter
	jitter = nil
	for from := 0; from < len(calls) && !h.stopped(); {
		to := from + 1
		for to < len(calls) && (calls[to].op.Releases || calls[to].op.Use) {
			to++
		}
		go h.lane(sequential, calls[from:to])
		settle()
		from = to
	}
	jitter = schedule
}

// together runs a workload under a random schedule.
func together(w *workload, mutant int, schedule *rand.Rand) *history {
	h := start(w, mutant, schedule)
	odds = 2 + schedule.Intn(10)
	h.inTurn(w.before)
	if h.stopped() {
		return h
	}
	for _, lane := range schedule.Perm(len(w.lanes)) {
		go h.lane(lane, w.lanes[lane])
	}
	settle()
	h.inTurn(w.after)
	return h
}

// alone runs a workload with one goroutine.
func alone(w *workload, mutant int) *history {
	h := start(w, mutant, nil)
	h.inTurn(w.before)
	for _, lane := range w.lanes {
		h.inTurn(lane)
	}
	h.inTurn(w.after)
	return h
}

func (h *history) String() string {
	var lines []string
	for _, r := range h.records {
		to := fmt.Sprint(r.to)
		if r.to == never {
			to = "…"
		}
		lines = append(lines, fmt.Sprintf("g%d [%d,%s] %s %v = %s", r.lane-sequential, r.from, to, r.op.Text, r.seeds, r.results))
	}
	return strings.Join(lines, "\n")
}
