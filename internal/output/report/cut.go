package report

// A Cut is a call that the checker did not run.
type Cut struct {
	Call string `json:"call"`
	Pos  Pos    `json:"pos"`
	Why  string `json:"why"`
	// Outcomes lists those that were tried. There are none if nothing depends on the call.
	Outcomes []string `json:"outcomes"`
	// Effect says that making the call is compared, like a result.
	Effect bool `json:"effect"`
}
