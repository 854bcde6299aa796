package machine

// SeenHalfway reports whether calls have been found to see the object's own goroutines halfway through their work.
func (w *World) SeenHalfway() bool { return w.seenHalfway }

// LearnSeenHalfway records that they do, and returns how the step that found it out must end.
func (w *World) LearnSeenHalfway() Outcome {
	if w.Sealed {
		return NeedsWorld
	}
	w.seenHalfway = true
	return Learned
}
