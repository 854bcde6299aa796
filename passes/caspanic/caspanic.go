// Package caspanic reports a panic that no sequential order of the same calls has.
package caspanic

import "github.com/casvet/casvet/passes/verdict"

// Analyzer is the check.
var Analyzer = verdict.Check("caspanic")
