// Package caspublish reports a plain write to a node after the CAS that
// published it, or to a snapshot that other goroutines still read.
package caspublish

import (
	"github.com/casvet/casvet/internal/judge/dataflow/publish"
	"github.com/casvet/casvet/passes/casloop"
)

// Analyzer is the check.
var Analyzer = casloop.Check("caspublish", publish.Find)
