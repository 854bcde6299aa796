package casstale_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casstale"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casstale.Analyzer, "./bad", "./good")
}

func TestFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, analysistest.TestData(), casstale.Analyzer, "./fix")
}
