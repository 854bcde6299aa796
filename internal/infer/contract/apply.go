package contract

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/casvet/casvet/internal/infer/plan"
)

// Apply returns a copy of a plan in which the claims are in force, and listed as assumptions.
func (c *Contract) Apply(p *plan.Object, claims []*Claim) *plan.Object {
	under := *p
	under.Ops, under.Assumptions, under.Claim = slices.Clone(p.Ops), slices.Clone(p.Assumptions), c.progress
	for i := range under.Ops {
		op := &under.Ops[i]
		if !op.Hidden {
			op.Claim = c.methods[op.Method]
		}
		for _, claim := range claims {
			claim.enforce(op)
		}
	}
	for _, claim := range append(slices.Clip(claims), c.exempt) {
		if claim != nil {
			under.Assumptions = append(under.Assumptions, c.Cite(claim))
		}
	}
	return &under
}

// Cite returns what a claim says, with its evidence.
func (c *Contract) Cite(claim *Claim) string {
	at := c.fset.Position(claim.For.Pos)
	return fmt.Sprintf("%s (%s:%d: %q)", claim.Says, filepath.Base(at.Filename), at.Line, claim.For.Quote)
}

func (c *Claim) enforce(op *plan.Op) {
	if !op.Hidden && slices.Contains(c.Others, op.Method) {
		switch c.Kind {
		case Guarded:
			op.Avoids = slices.Concat(op.Avoids, c.Methods)
		case Early:
			op.Ends = true
		}
	}
	if !c.Covers(op) {
		return
	}
	switch c.Kind {
	case Role:
		op.Role = cmp.Or(op.Role, c.Role)
	case Guarded:
		op.Avoids = slices.Concat(op.Avoids, c.Methods, c.Others)
	case Alone:
		op.Exclusive = true
	case First:
		op.Setup = true
	case Once:
		op.Once = cmp.Or(op.Once, c.Says)
	case Early:
		op.Early = true
	case MayFail:
		op.MayFail, op.Silent = true, op.Silent || c.Silently
	case AtRest:
		op.AtRest = true
	case Unchecked, Tally:
		op.Unchecked = true
	}
}
