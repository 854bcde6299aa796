package repair

import (
	"cmp"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/source/program"
)

// A budget bounds the work for one finding. It counts states, and prices
// other work in states, so that every run offers the same repair.
type budget struct {
	left      int
	perSearch int
}

const (
	// allowance is about two CPU seconds.
	allowance = 250_000
	// searchStates is the checker's own default, so that it finds nothing in the repaired code that was not tried.
	searchStates = 200_000

	copyCost      = 4_000 // for a harness and a model, whatever the package's size
	bytesPerState = 6     // of source that is compiled again
	workPerState  = 150   // instructions of calls that run alone
)

// newBudget grows with the search that the settings ask for: a fault that needs
// a deep search to be seen needs one to be seen gone.
func newBudget(s settings.Settings) budget {
	perSearch := searchStates
	if s.Deep || s.Threads > 0 || s.Ops > 0 {
		perSearch *= 50
	}
	perSearch = cmp.Or(s.Budget, perSearch)
	return budget{left: allowance + max(0, perSearch-searchStates), perSearch: perSearch}
}

// affordsCopy charges for building the package again, and reports whether anything is left to check it.
func (b *budget) affordsCopy(prog *program.Program) bool {
	size := 0
	for _, f := range prog.Files {
		size += int(f.FileEnd - f.FileStart)
	}
	b.left -= copyCost + size/bytesPerState
	return b.left > 0
}

// forSearch returns the states that the next search may use.
func (b *budget) forSearch() int { return min(b.left, b.perSearch) }
