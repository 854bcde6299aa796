package check

// checkConstruction adds a finding if a constructor races with its own goroutine.
func (c *checker) checkConstruction() {
	if issue := issueOf(c.explorer.ConstructorRace(), ""); issue != nil {
		c.Findings = append(c.Findings, issue)
	}
}
