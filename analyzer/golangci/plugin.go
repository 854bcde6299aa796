// Package golangci registers casvet as a module plugin of golangci-lint v2.
package golangci

import (
	"fmt"

	"github.com/golangci/plugin-module-register/register"
	"golang.org/x/tools/go/analysis"

	"github.com/casvet/casvet/analyzer"
)

func init() { register.Plugin("casvet", newPlugin) }

type plugin struct{ checks []*analysis.Analyzer }

func newPlugin(raw any) (register.LinterPlugin, error) {
	settings, err := register.DecodeSettings[analyzer.Settings](raw)
	if err != nil {
		return nil, fmt.Errorf("casvet: %w", err)
	}
	checks, err := analyzer.Configure(settings)
	if err != nil {
		return nil, fmt.Errorf("casvet: %w", err)
	}
	for _, a := range checks {
		dropRelated(a)
	}
	return plugin{checks}, nil
}

func (p plugin) BuildAnalyzers() ([]*analysis.Analyzer, error) { return p.checks, nil }

func (plugin) GetLoadMode() string { return register.LoadModeTypesInfo }

// dropRelated is needed because golangci-lint makes an issue of each related
// place, and those outlive a //nolint on the finding.
func dropRelated(a *analysis.Analyzer) {
	run := a.Run
	a.Run = func(pass *analysis.Pass) (any, error) {
		adapted := *pass
		adapted.Report = func(d analysis.Diagnostic) {
			d.Related = nil
			pass.Report(d)
		}
		return run(&adapted)
	}
}
