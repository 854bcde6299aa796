// Package casaba reports a CAS that succeeds across A→B→A and does harm.
package casaba

import "github.com/casvet/casvet/passes/verdict"

// Analyzer is the check.
var Analyzer = verdict.Check("casaba")
