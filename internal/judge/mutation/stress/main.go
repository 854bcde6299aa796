package stress

import (
	"fmt"
	"math/rand"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
)

// The effort spent on one mutant.
const (
	workloads = 40
	schedules = 20
)

// The lines that Main prints. If the process dies, the last says in which kind of run.
const (
	Alone    = "alone"    // calls are made one at a time
	Together = "together" // they overlap
	Differs  = "differs"  // the mutant does not behave as the original does with one goroutine
	Wrong    = "wrong"    // no order explains the history that follows
	Entered  = "entered"  // nothing went wrong; the numbers of the mutants whose functions ran follow
)

var objects = map[string]*Object{}

// Register makes an object known to Main.
func Register(o *Object) { objects[o.Name] = o }

// Main stresses the object and the mutant that the command line names.
func Main() {
	o := objects[os.Args[1]]
	mutant, _ := strconv.Atoi(os.Args[2])
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(-1) // a goroutine that helps the collector would look blocked
	fmt.Println(Alone)
	o.Builds = slices.DeleteFunc(o.Builds, func(build func() State) bool { return start(&workload{build: build}, 0, nil).state == nil })
	for seed := int64(0); seed < workloads; seed++ {
		if w := o.workload(seed); differs(w, mutant) || differs(w.withoutReleases(), mutant) {
			fmt.Println(Differs)
			return
		}
		collect()
	}
	for seed := int64(0); seed < workloads; seed++ {
		if h := o.workload(seed).refute(mutant); h != "" {
			fmt.Println(Wrong)
			fmt.Println(h)
			return
		}
		collect()
	}
	fmt.Println(Entered)
	for mutant := 1; mutant <= o.Mutants; mutant++ {
		if entered[mutant] {
			fmt.Print(" ", mutant)
		}
	}
	fmt.Println()
}

func differs(w *workload, mutant int) bool { return alone(w, mutant).String() != alone(w, 0).String() }

func collect() {
	const maxHeap = 200 << 20
	var stats runtime.MemStats
	if runtime.ReadMemStats(&stats); stats.HeapAlloc > maxHeap {
		runtime.GC()
	}
}

// refute returns a history of the mutant that the original does not explain, or "".
func (w *workload) refute(mutant int) string {
	schedule, none := rand.New(rand.NewSource(w.seed)), &order{longer: map[*call]*order{}}
	var histories []*history
	fmt.Println(Together)
	for len(histories) < schedules {
		histories = append(histories, together(w, mutant, schedule))
	}
	fmt.Println(Alone)
	for _, h := range histories {
		if !none.explains(w, h.records, h.broken) {
			return h.String()
		}
	}
	return ""
}
