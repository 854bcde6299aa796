package casdirective_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casdirective"
)

func TestSyntax(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, analysistest.TestData(), casdirective.Analyzer, "syntax")
}

func TestMeaningAndIgnores(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casdirective.Analyzer, "meaning", "ignores")
}
