package stage

import (
	"bytes"
	"maps"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"time"
)

// Only a dump of the stacks tells that a goroutine is blocked in a real lock or channel.

var (
	header  = regexp.MustCompile(`(?m)^goroutine (\d+) [^\[\n]*\[([^\]\n]*)synctest bubble`)
	blocked = regexp.MustCompile(`^(chan |select|sync\.|semacquire|sleep|synctest|IO wait)`)
)

// self returns the calling goroutine's number in dumps.
func self() (id int64, inBubble bool) {
	var buf [96]byte
	line, _, _ := bytes.Cut(buf[:runtime.Stack(buf[:], false)], []byte("\n"))
	for _, c := range bytes.TrimPrefix(line, []byte("goroutine ")) {
		if c < '0' || c > '9' {
			break
		}
		id = 10*id + int64(c-'0')
	}
	return id, bytes.Contains(line, []byte("synctest bubble"))
}

var dump = make([]byte, 1<<20)

// states returns what each other goroutine in the bubble is doing.
func states() map[int64]string {
	n := runtime.Stack(dump, true)
	for ; n == len(dump); n = runtime.Stack(dump, true) {
		dump = make([]byte, 2*n)
	}
	all := map[int64]string{}
	for _, stack := range bytes.Split(dump[:n], []byte("\n\n"))[1:] {
		line, _, _ := bytes.Cut(stack, []byte("\n"))
		if match := header.FindSubmatch(line); match != nil {
			id, _ := strconv.ParseInt(string(match[1]), 10, 64)
			all[id] = string(match[2])
		}
	}
	return all
}

// patience is how many turns on the processor a goroutine gets to reach a gate.
// Counting turns, not seconds, keeps a replay the same under load or in a debugger.
const patience = 300

// settle waits until every goroutine is at a gate, blocked, or spinning where there is no gate.
func (d *director) settle() {
	nap := time.Microsecond
	for turns := 0; ; {
		d.mu.Unlock()
		runtime.Gosched()
		d.mu.Lock()
		if d.allAtGates() {
			return
		}
		running, sleeping := d.survey()
		switch {
		case len(running) == 0 && sleeping && nap < time.Hour && d.passTime(nap):
			nap *= 2
		case len(running) == 0:
			return
		case runtime.GOMAXPROCS(0) == 1:
			turns++
		}
		if turns == patience {
			for _, id := range running {
				d.goroutine(id).spins = true
			}
			return
		}
	}
}

func (d *director) allAtGates() bool {
	waiting := 0
	for _, g := range d.byID {
		if g.gate != 0 {
			waiting++
		}
	}
	// The bubble's own goroutines, and any that init started, were counted at the start.
	return waiting == len(d.byID) && runtime.NumGoroutine() == d.outside+waiting
}

// survey returns the goroutines that can still move, and whether any is asleep.
func (d *director) survey() (running []int64, sleeping bool) {
	alive := states()
	maps.DeleteFunc(d.byID, func(id int64, _ *goroutine) bool { return alive[id] == "" })
	for id, state := range alive {
		if g := d.byID[id]; g != nil && (g.gate != 0 || g.spins) {
			continue
		}
		sleeping = sleeping || strings.HasPrefix(state, "sleep")
		if !blocked.MatchString(state) {
			running = append(running, id)
		}
	}
	return running, sleeping
}

// passTime moves the clock, unless a goroutine is running or waits for a mutex:
// the bubble's time would then never advance.
func (d *director) passTime(span time.Duration) bool {
	for _, state := range states() {
		if !strings.Contains(state, "durable") {
			return false
		}
	}
	d.mu.Unlock()
	defer d.mu.Lock()
	time.Sleep(span)
	return true
}
