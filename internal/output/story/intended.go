package story

import (
	"fmt"
	"strings"

	"github.com/casvet/casvet/internal/engine/trace"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/output/lines"
	"github.com/casvet/casvet/internal/source/directive"
)

// paste offers a directive, to go above a declaration if a condition holds.
func paste(condition, declaration string, name directive.Name, args ...string) []string {
	return lines.Offer(condition+", put this above "+declaration, directive.Line(name, args...))
}

// intention offers the directive that would allow a wrong result.
func (t *teller) intention() []string {
	call, op := t.Calls[t.Culprit], t.op(t.Culprit)
	switch {
	case t.Plan.Spec != "":
		return lines.Remark("or, if that is intended, change or remove //casvet:spec on " + t.Plan.Name)
	case t.Plan.Consistency != "":
		return lines.Offer(fmt.Sprintf("if that is intended, replace //casvet:consistency %s on %s with", t.Plan.Consistency, t.Plan.Name),
			directive.Line(directive.Consistency, string(grade.NoConsistency)))
	case call.Failed && !t.alone(t.Culprit) && !op.MayFail && !op.ReadOnly && !op.Hidden:
		return paste("if callers expect that", call.Method, directive.MayFail)
	case t.singleCaller() != nil:
		return t.singleCaller()
	case op.Hidden:
		return paste("if that is intended", t.declaration(), directive.Consistency, string(grade.NoConsistency))
	case op.ReadOnly && !t.alone(t.Culprit):
		return paste("if it need be right only when no other call is running", call.Method, directive.Consistency, string(grade.Quiescent))
	}
	return paste("if its results need not be exact", call.Method, directive.Consistency, string(grade.NoConsistency))
}

// declaration names the type or variable that takes the object's directives.
func (t *teller) declaration() string {
	name, _, _ := strings.Cut(t.Plan.Name, ".")
	return name
}

// singleCaller offers a role if the run needs two calls of one method at once.
// The role is the method's name, so that it joins no other method to the same goroutine.
func (t *teller) singleCaller() []string {
	for i, a := range t.Calls {
		for j, b := range t.Calls[:i] {
			if a.Method == b.Method && t.overlap(i, j) && t.op(i).Pair == "" {
				return paste("if only one goroutine calls "+a.Method, "it", directive.Single, strings.ToLower(a.Method))
			}
		}
	}
	return nil
}

// weakerClaim offers the strongest class of progress that the run does not refute.
func (t *teller) weakerClaim() []string {
	class := grade.PartialDeadlockFree
	switch t.Fault {
	case trace.Starvation:
		if class = grade.DeadlockFree; t.Claim.Class == grade.WaitFree {
			class = grade.LockFree
		}
	case trace.Blocked:
		class = grade.DeadlockFree
	case trace.Livelock:
		class = grade.ObstructionFree
	}
	owner := t.declaration()
	for _, op := range t.Plan.Ops {
		if op.Claim == t.Claim && t.Claim != t.Plan.Claim {
			owner = op.Method
		}
	}
	switch {
	case class == t.Claim.Class:
		return nil
	case strings.HasPrefix(t.Claim.Source, "-"):
		return lines.Remark("or, if that is intended, ask for -progress " + string(class))
	case strings.HasPrefix(t.Claim.Source, directive.Prefix):
		return lines.Offer("if that is intended, replace that line with", directive.Line(directive.Progress, string(class)))
	}
	return paste("if that is intended", owner, directive.Progress, string(class))
}
