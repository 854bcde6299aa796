package caspublish_test

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"

	"github.com/casvet/casvet/passes/caspublish"
)

func TestFindings(t *testing.T) {
	analysistest.Run(t, analysistest.TestData(), caspublish.Analyzer, "./bad", "./good")
}
