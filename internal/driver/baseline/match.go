package baseline

import (
	"maps"
	"slices"

	"github.com/casvet/casvet/internal/output/diagnostic"
)

// blame counts the releases that changed where, or under which name, a fault is
// reported. A baseline from another one is matched by cause as well as by site.
const blame = 2

// byRun lists the checks whose findings are runs. One fault may show as any of them.
var byRun = []string{"casaba", "caslinear", "casmissing", "caspanic", "casprogress", "casrace"}

// A likeness says whether an entry of the same package could stand for a finding.
type likeness func(s site, d diagnostic.Diagnostic) bool

func sameLine(s site, d diagnostic.Diagnostic) bool { return s.line() == d.Line }

func onItsRun(s site, d diagnostic.Diagnostic) bool { return slices.Contains(d.Steps, s.line()) }

func inItsFunctions(s site, d diagnostic.Diagnostic) bool {
	return slices.Contains(d.Context, s.line())
}

func sameCheck(s site, d diagnostic.Diagnostic) bool { return s.Check == d.Check }

// otherSymptom also holds where a dataflow check now names the cause of a run, or no longer does.
func otherSymptom(s site, d diagnostic.Diagnostic) bool {
	return s.Check != "casdirective" && d.Check != "casdirective" && (slices.Contains(byRun, s.Check) || slices.Contains(byRun, d.Check))
}

// A tier is one round of matching.
type tier struct{ place, check likeness }

// tiers go from the closest match to the loosest, so that an entry is spent on the
// finding most like it. In each, the entry's line must still be in the code, unedited.
var tiers = []tier{
	{sameLine, sameCheck},
	{sameLine, otherSymptom},
	{onItsRun, sameCheck},
	{onItsRun, otherSymptom},
	{inItsFunctions, sameCheck},
	{inItsFunctions, otherSymptom},
}

// New returns the diagnostics that b does not accept. An entry accepts as many as it counts.
func (b Baseline) New(diagnostics []diagnostic.Diagnostic) []diagnostic.Diagnostic {
	left := maps.Clone(b.counts)
	byPackage := map[string][]site{}
	for _, s := range slices.SortedFunc(maps.Keys(left), compare) {
		byPackage[s.Package] = append(byPackage[s.Package], s)
	}
	rounds := tiers
	if b.blame == blame {
		rounds = tiers[:1]
	}
	fresh := slices.Clone(diagnostics)
	for _, t := range rounds {
		fresh = slices.DeleteFunc(fresh, func(d diagnostic.Diagnostic) bool {
			for _, s := range byPackage[d.Package] {
				if left[s] > 0 && t.check(s, d) && t.place(s, d) {
					left[s]--
					return true
				}
			}
			return false
		})
	}
	return fresh
}
