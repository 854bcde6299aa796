package casstale_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/passes/casstale"
)

func TestFindings(t *testing.T) {
	// With no budget, no time goes to repairs of code that is only meant to be read.
	settings.Current.Budget = 1
	defer func() { settings.Current.Budget = 0 }()
	analysistest.Run(t, analysistest.TestData(), casstale.Analyzer, "./bad", "./good")
}

func TestFixes(t *testing.T) {
	analysistest.RunWithSuggestedFixes(t, analysistest.TestData(), casstale.Analyzer, "./fix")
}
