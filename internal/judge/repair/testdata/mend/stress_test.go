// Package mend uses each repaired package from many goroutines.
package mend

import (
	"sync"
	"sync/atomic"
	"testing"

	"example.com/mend/both"
	"example.com/mend/casloop"
	"example.com/mend/giveup"
	"example.com/mend/idle"
	"example.com/mend/once"
	"example.com/mend/plain"
	"example.com/mend/publish"
	"example.com/mend/recycle"
	"example.com/mend/release"
	"example.com/mend/reread"
	"example.com/mend/result"
	"example.com/mend/retry"
	"example.com/mend/singleton"
	"example.com/mend/swap"
	"example.com/mend/testset"
	"example.com/mend/won"
)

const (
	workers = 4
	rounds  = 500
	calls   = workers * rounds
)

// together makes each of the calls, numbered from 0, and returns the sum of their results.
func together(call func(i int) int) int {
	var sum atomic.Int64
	var group sync.WaitGroup
	start := make(chan struct{})
	for w := range workers {
		group.Go(func() {
			<-start
			own := 0
			for i := range rounds {
				own += call(i*workers + w)
			}
			sum.Add(int64(own))
		})
	}
	close(start)
	group.Wait()
	return int(sum.Load())
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func TestRepaired(t *testing.T) {
	const upTo = calls * (calls + 1) / 2
	want := func(name string, got, want int) {
		t.Helper()
		if got != want {
			t.Errorf("%s: got %d, want %d", name, got, want)
		}
	}
	var tickets retry.Tickets
	want("retry", together(func(int) int { return int(tickets.Take()) + 1 }), upTo)
	var seats giveup.Seats
	want("giveup", together(func(i int) int { return count(i < 500 && seats.Book()) }), 500)
	var sum reread.Sum
	want("reread", together(func(int) int { return int(sum.Inc()) }), upTo)
	var serial result.Serial
	want("result", together(func(int) int { return int(serial.Next()) }), upTo)

	var peak casloop.Peak
	want("casloop", together(func(i int) int { peak.Observe(int64(i)); return count(peak.Value() >= int64(i)) }), calls)
	var meter swap.Meter
	want("swap", together(func(int) int { meter.Mark(); return int(meter.Collect()) }), calls)
	var level both.Level
	together(func(int) int { level.Up(); level.Up(); level.Down(); return 0 })
	want("both", int(level.Get()), calls)
	var slots plain.Slots
	want("plain", together(func(int) int { slots.Take(); defer slots.Give(); return count(slots.Used() > 0) }), calls)

	prizes := make([]testset.Prize, rounds)
	want("testset", together(func(i int) int { return count(prizes[i/workers].Claim()) }), rounds)
	tables := make([]once.Table, rounds)
	want("once", together(func(i int) int { return tables[i/workers].Second() }), 4*calls)
	holders := make([]singleton.Holder, rounds)
	want("singleton", together(func(i int) int { return count(holders[i/workers].Get() == holders[i/workers].Get()) }), calls)
	cells := make([]publish.Cell, rounds)
	want("publish", together(func(i int) int { cells[i/workers].Offer(7); v, _ := cells[i/workers].Get(); return v }), 7*calls)
	gates := make([]*won.Gate, rounds)
	for i := range gates {
		gates[i] = won.New()
	}
	want("won", together(func(i int) int { gates[i/workers].Shut(); _, open := <-gates[i/workers].Done(); return count(open) }), 0)

	sent := 0
	outbox := idle.New(func(v int) { sent += v })
	together(func(i int) int { outbox.Post(i + 1); return 0 })
	want("idle", sent, upTo)
	stack := recycle.New()
	want("recycle", together(func(i int) int { stack.Push(i + 1); v, _ := stack.Pop(); return v }), upTo)
	stock := release.New(100)
	want("release", together(func(int) int { return count(stock.Sell()) }), 100)
}
