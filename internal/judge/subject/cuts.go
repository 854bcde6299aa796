package subject

import (
	"cmp"
	"slices"
	"strings"

	"github.com/casvet/casvet/internal/engine/model"
)

// Cuts returns the calls that the checker has cut so far, by name and then by position.
func (s *Subject) Cuts() []*model.Cut {
	if s.extractor == nil {
		return nil
	}
	order := func(a, b *model.Cut) int {
		p, q := s.prog.Fset.Position(a.Pos), s.prog.Fset.Position(b.Pos)
		return cmp.Or(strings.Compare(a.Name, b.Name), strings.Compare(p.Filename, q.Filename), p.Offset-q.Offset)
	}
	// A deferred or generic call is translated more than once.
	cuts := slices.SortedFunc(slices.Values(s.extractor.Model().Cuts), func(a, b *model.Cut) int {
		return cmp.Or(order(a, b), len(b.Outcomes)-len(a.Outcomes))
	})
	return slices.CompactFunc(cuts, func(a, b *model.Cut) bool { return order(a, b) == 0 })
}
