package casmissing_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casmissing"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casmissing.Analyzer, "./a")
}
