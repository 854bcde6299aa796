// Package casstale reports a CAS whose operands or guard come from an out-of-date read of its word.
package casstale

import (
	"github.com/casvet/casvet/internal/judge/dataflow/stale"
	"github.com/casvet/casvet/passes/casloop"
)

// Analyzer is the check.
var Analyzer = casloop.Check("casstale", stale.Find)
