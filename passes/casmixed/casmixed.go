// Package casmixed reports a word that is updated by CAS and also by an
// unguarded load-then-store, by plain access once it is shared, or on a copy.
package casmixed

import (
	"github.com/casvet/casvet/internal/judge/dataflow/mixed"
	"github.com/casvet/casvet/passes/casloop"
)

// Analyzer is the check.
var Analyzer = casloop.Check("casmixed", mixed.Find)
