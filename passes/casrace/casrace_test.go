package casrace_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/casrace"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), casrace.Analyzer, "./a")
}
