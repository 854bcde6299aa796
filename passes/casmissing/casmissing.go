// Package casmissing reports a check and an act on an atomic word that lack a CAS, where that does harm.
package casmissing

import "github.com/casvet/casvet/passes/verdict"

// Analyzer is the check.
var Analyzer = verdict.Check("casmissing")
