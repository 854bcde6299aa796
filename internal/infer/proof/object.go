package proof

import "github.com/casvet/casvet/internal/infer/object"

// Of tries to prove an object.
func Of(o *object.Object) *Result {
	s := Subject{Type: o.Type, Ops: o.Ops}
	if o.Shared != nil {
		s.Shared = o.Shared.Param
	}
	return Prove(o.Package.Program, s)
}

// Aims returns the arguments that lead to the step which stopped the proof, if one did.
func (r *Result) Aims() []Aim {
	if r.Stop == nil {
		return nil
	}
	return r.Stop.Aims
}
