package refine

import "github.com/casvet/casvet/internal/engine/search"

// A Run is a schedule of the client with the real object.
type Run struct {
	// Sequence is what it shows: "x = 1, then y = 2, then it never finishes".
	Sequence string

	system *system
	edges  []*edge
}

// Replay plays the run for a listener. Both programs were explored in full, so
// it has nothing left to learn and always reports true.
func (r *Run) Replay(l search.Listener) bool {
	m := r.system.world.New()
	r.system.start(m)
	m.Watcher = l
	l.Started(m)
	for _, e := range r.edges {
		l.Stepping(e.thread, nil)
		m.SetChoices(e.choices)
		m.Step(e.thread)
		l.Stepped(e.thread, search.StepReport{})
		m.Settle(0)
	}
	return true
}
