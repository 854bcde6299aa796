// Package casrace reports a data race between calls.
package casrace

import "github.com/casvet/casvet/passes/verdict"

// Analyzer is the check.
var Analyzer = verdict.Check("casrace")
