// Package casresult reports a dropped CAS result where the code goes on as if it had won.
package casresult

import (
	"github.com/casvet/casvet/internal/judge/dataflow/result"
	"github.com/casvet/casvet/passes/casloop"
)

// Analyzer is the check.
var Analyzer = casloop.Check("casresult", result.Find)
