package caslinear_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/caslinear"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), caslinear.Analyzer, "./a")
}
