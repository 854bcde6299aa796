package workload

import (
	"slices"

	"github.com/casvet/casvet/internal/engine/machine"
)

// addDeviations adds, for each cut that an op has been seen to reach, calls in
// which that cut does not simply succeed. They come last, so that a
// counterexample has one only if it needs it.
func (w *Workload) addDeviations(world *machine.World) {
	plain := w.Calls
	for op := range w.Plan.Ops {
		calls := slices.DeleteFunc(slices.Clone(plain), func(c Call) bool { return c.Index != op })
		if len(calls) == 0 {
			continue
		}
		deviations := world.Deviations(calls[0].Func)
		if len(deviations) > 0 && !calls[0].Token {
			calls = calls[:min(len(calls), max(maxVariants/len(deviations), 1))]
		}
		for _, number := range deviations {
			for _, call := range calls {
				call.Deviation = number
				w.Calls = append(w.Calls, call)
			}
		}
	}
}
