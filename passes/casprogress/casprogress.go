// Package casprogress reports calls that never return, or a progress class weaker than claimed.
package casprogress

import "github.com/casvet/casvet/passes/verdict"

// Analyzer is the check.
var Analyzer = verdict.Check("casprogress")
