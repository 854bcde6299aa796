package casaba_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casaba"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casaba.Analyzer, "./a")
}
