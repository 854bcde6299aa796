// Package analyzer is casvet as a list of go/analysis analyzers, for any driver.
package analyzer

import (
	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/passes/casaba"
	"github.com/casvet/casvet/passes/casdirective"
	"github.com/casvet/casvet/passes/caseffect"
	"github.com/casvet/casvet/passes/caslinear"
	"github.com/casvet/casvet/passes/casmissing"
	"github.com/casvet/casvet/passes/casmixed"
	"github.com/casvet/casvet/passes/caspanic"
	"github.com/casvet/casvet/passes/casprogress"
	"github.com/casvet/casvet/passes/caspublish"
	"github.com/casvet/casvet/passes/casrace"
	"github.com/casvet/casvet/passes/casresult"
	"github.com/casvet/casvet/passes/casstale"
)

// All returns every check, in the order of the manual.
func All() []*analysis.Analyzer {
	return []*analysis.Analyzer{
		casstale.Analyzer,
		casresult.Analyzer,
		caseffect.Analyzer,
		casmixed.Analyzer,
		caspublish.Analyzer,
		casaba.Analyzer,
		caslinear.Analyzer,
		casmissing.Analyzer,
		casprogress.Analyzer,
		casrace.Analyzer,
		caspanic.Analyzer,
		casdirective.Analyzer,
	}
}

// Configure validates s, makes it the settings of every check in this process,
// and returns the checks that it selects. Call it before any analysis starts.
func Configure(s Settings) ([]*analysis.Analyzer, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	settings.Current = s.internal()
	return s.selected(), nil
}
