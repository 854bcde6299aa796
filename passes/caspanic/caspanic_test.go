package caspanic_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/caspanic"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), caspanic.Analyzer, "./a")
}
