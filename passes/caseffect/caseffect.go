// Package caseffect reports an effect that must happen once but is repeated on every retry of a CAS.
package caseffect

import (
	"github.com/casvet/casvet/internal/judge/dataflow/effect"
	"github.com/casvet/casvet/passes/casloop"
)

// Analyzer is the check.
var Analyzer = casloop.Check("caseffect", effect.Find)
