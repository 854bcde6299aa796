package trace

import "slices"

// IsEffect reports whether an event of the run is a cut that leaves a trace outside.
func (c *Counterexample) IsEffect(e Event) bool {
	return e.Kind == Sync && slices.ContainsFunc(c.Outside.Cuts, func(cut CutSite) bool { return cut.Name == e.Callee })
}
