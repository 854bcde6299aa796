package harness

import "github.com/casvet/casvet/internal/infer/plan"

// addEffectsReader adds the operation that returns what cuts have done outside.
// The checker leaves it out until it meets such a cut.
func (p *planner) addEffectsReader() {
	p.src.helpers["casvetEffects"] = "func casvetEffects() string"
	op := plan.Op{Method: "effects", Text: "effects outside", AtRest: true, ReadOnly: true, Outside: true}
	p.addHidden(op, "", result{code: "casvetEffects()", typeName: "string"})
}
