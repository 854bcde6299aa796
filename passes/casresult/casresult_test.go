package casresult_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casresult"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casresult.Analyzer, "./bad", "./good")
}
