package casmixed_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casmixed"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casmixed.Analyzer, "./bad", "./good", "./twins")
}

func TestFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, analysistest.TestData(), casmixed.Analyzer, "./fix")
}
