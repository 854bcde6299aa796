// Package caslinear reports a history that the object's consistency condition forbids.
package caslinear

import "github.com/casvet/casvet/passes/verdict"

// Analyzer is the check.
var Analyzer = verdict.Check("caslinear")
