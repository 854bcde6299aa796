package casresult_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/passes/casresult"
)

func TestFindings(t *testing.T) {
	// With no budget, no time goes to repairs of code that is only meant to be read.
	settings.Current.Budget = 1
	defer func() { settings.Current.Budget = 0 }()
	analysistest.Run(t, analysistest.TestData(), casresult.Analyzer, "./bad", "./good")
}
