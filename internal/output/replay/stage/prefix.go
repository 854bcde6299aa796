package stage

import (
	"reflect"
	"unsafe"
)

// A script's constructor calls the functions in this file, to make the calls that come before its steps.

// Rehearse comes before such a call. Its random draws are those given, and then alternate.
func Rehearse(draws ...int) {
	const enough = 32
	next := 0
	if len(draws) > 0 {
		next = 1 - draws[len(draws)-1]
	}
	for i := range enough {
		draws = append(draws, (next+i)%2)
	}
	locked(func(_ *director, g *goroutine) { g.choices, g.hurry = draws, maxBuildGates })
}

// Rest comes after one, and lets the object's own goroutines run until they end or wait.
func Rest() {
	locked(func(d *director, _ *goroutine) { d.resting = true })
	Pass(Finish)
}

// finishBuild runs the constructor to its end.
func (d *director) finishBuild(g *goroutine) bool {
	for d.finishAlone(g) {
		if !d.resting {
			return true
		}
		d.resting = false
		for n := 0; n < maxGates && d.takeTurns(d.started); n++ {
		}
		d.release(g)
	}
	return false
}

// Shift adds to the eight bytes that some offsets lead to from a pointer. Each offset but the last is of a pointer to follow.
func Shift(root any, delta uint64, path ...int) {
	p := reflect.ValueOf(root).UnsafePointer()
	for _, offset := range path[:len(path)-1] {
		p = *(*unsafe.Pointer)(unsafe.Add(p, offset))
	}
	// Byte by byte, since a small allocation may end before the eighth.
	for i := range 8 {
		if delta == 0 {
			return
		}
		b := (*byte)(unsafe.Add(p, path[len(path)-1]+i))
		sum := uint64(*b) + delta&0xFF
		*b, delta = byte(sum), delta>>8+sum>>8
	}
}
