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

// A match is an entry and the finding that it was spent on.
type match struct {
	site
	found diagnostic.Diagnostic
}

// explains reports whether d is a further run of the matched fault, which a release
// that stopped at an object's first finding did not report: it passes the entry's line,
// and is blamed on a function that the fault involves anyway.
func (m match) explains(d diagnostic.Diagnostic) bool {
	return m.Package == d.Package && slices.Contains(byRun, d.Check) && m.Check != "casdirective" &&
		(sameLine(m.site, d) || onItsRun(m.site, d)) && slices.Contains(m.found.Context, d.Line)
}

// New returns the diagnostics that b does not accept. An entry accepts as many faults as it counts.
func (b Baseline) New(diagnostics []diagnostic.Diagnostic) []diagnostic.Diagnostic {
	if b.blame == blame {
		fresh, _ := b.spend(tiers[:1], diagnostics)
		return fresh
	}
	fresh, matches := b.spend(tiers, diagnostics)
	return slices.DeleteFunc(fresh, func(d diagnostic.Diagnostic) bool {
		return slices.ContainsFunc(matches, func(m match) bool { return m.explains(d) })
	})
}

func (b Baseline) spend(rounds []tier, diagnostics []diagnostic.Diagnostic) (fresh []diagnostic.Diagnostic, matches []match) {
	left := maps.Clone(b.counts)
	byPackage := map[string][]site{}
	for _, s := range slices.SortedFunc(maps.Keys(left), compare) {
		byPackage[s.Package] = append(byPackage[s.Package], s)
	}
	fresh = slices.Clone(diagnostics)
	for _, t := range rounds {
		fresh = slices.DeleteFunc(fresh, func(d diagnostic.Diagnostic) bool {
			for _, s := range byPackage[d.Package] {
				if left[s] > 0 && t.check(s, d) && t.place(s, d) {
					left[s]--
					matches = append(matches, match{s, d})
					return true
				}
			}
			return false
		})
	}
	return fresh, matches
}
