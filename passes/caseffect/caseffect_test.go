package caseffect_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/caseffect"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), caseffect.Analyzer, "./bad", "./good")
}
