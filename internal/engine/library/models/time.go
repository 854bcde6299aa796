package models

import "unsafe"

const (
	second     = 1_000_000_000
	startUnix  = 1_767_225_600 // 2026-01-01
	unixOffset = 62_135_596_800
)

// elapsed is the nanoseconds since the clock started. Only Tick and SleepOn move it.
var elapsed int64

//model:func casvetTick
func Tick() { atomicAdd(&elapsed, 3600*second) }

// SleepOn implements a time.Sleep after which its function reads the clock. In a
// loop it is back-off or polling, and would make every round a new state.
func SleepOn(duration int64) {
	if duration > 0 && !looping() {
		atomicAdd(&elapsed, duration)
	}
}

//model:func runtime.nanotime runtime.nanotime1 time.runtimeNano internal/sync.runtime_nanotime internal/poll.runtimeNano
func Nanotime() int64 {
	readClock()
	return second + atomicLoad(&elapsed)
}

//model:func time.now time.runtimeNow
func Clocks() (sec int64, nsec int32, mono int64) {
	mono = Nanotime()
	return startUnix + mono/second, int32(mono % second), mono
}

//model:func runtime.walltime
func Walltime() (sec int64, nsec int32) {
	sec, nsec, _ = Clocks()
	return sec, nsec
}

// An instant is a time.Time in UTC, without a monotonic reading.
type instant struct {
	nsec, sec int64
	_         uintptr
}

//model:func time.Now
func Now() instant {
	sec, nsec := Walltime()
	return instant{nsec: int64(nsec), sec: unixOffset + sec}
}

func (t instant) before(u instant) bool { return t.sec < u.sec || t.sec == u.sec && t.nsec < u.nsec }

// InitLocal leaves the local zone as UTC.
//
//model:func time.initLocal
func InitLocal() {}

// The flags of a channel, as package model defines them.
const (
	chanClosed = 1 << iota
	chanTimed
	_
	chanFiresOnce
	chanFiringCloses
)

func flags[T any](c chan T) *uint64 { return &(*(**[3]uint64)(unsafe.Pointer(&c)))[2] }

// A timer is a time.Timer or a time.Ticker. It may fire at any moment.
type timer struct {
	C       chan instant
	mode    uint64
	call    func()
	pending chan struct{} // closed to stop the goroutine that waits to call
}

func (t *timer) arm() *timer {
	if t.call == nil {
		atomicStore(flags(t.C), t.mode)
		return t
	}
	due, stop := After(), make(chan struct{})
	atomicStore(&t.pending, stop)
	go func() {
		select {
		case <-stop:
		case <-due:
			if atomicCompareAndSwap(&t.pending, stop, nil) {
				t.call()
			}
		}
	}()
	return t
}

//model:func time.NewTimer
func NewTimer() *timer { return (&timer{C: make(chan instant), mode: chanTimed | chanFiresOnce}).arm() }

//model:func time.NewTicker
func NewTicker(period int64) *timer {
	if period <= 0 {
		panic("non-positive interval for NewTicker")
	}
	return (&timer{C: make(chan instant), mode: chanTimed}).arm()
}

//model:func time.After
func After() chan instant { return NewTimer().C }

//model:func time.Tick
func TickEvery(period int64) chan instant {
	if period <= 0 {
		return nil
	}
	return NewTicker(period).C
}

//model:func time.AfterFunc
func AfterFunc(_ int64, f func()) *timer { return (&timer{call: f}).arm() }

//model:func (*time.Timer).Stop
func (t *timer) Stop() bool {
	if t.call == nil {
		return atomicSwap(flags(t.C), 0)&chanTimed != 0
	}
	stop := atomicSwap(&t.pending, nil)
	if stop != nil {
		close(stop)
	}
	return stop != nil
}

//model:func (*time.Timer).Reset
func (t *timer) Reset() bool {
	active := t.Stop()
	t.arm()
	return active
}

//model:func (*time.Ticker).Stop
func (t *timer) StopTicker() { t.Stop() }

//model:func (*time.Ticker).Reset
func (t *timer) ResetTicker() { t.arm() }
