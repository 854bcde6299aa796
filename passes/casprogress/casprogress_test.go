package casprogress_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casprogress"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casprogress.Analyzer, "./a")
}
