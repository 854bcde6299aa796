package proof_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/settings"
	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/harness"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/proof"
	"github.com/casvet/casvet/internal/judge/check"
	judged "github.com/casvet/casvet/internal/judge/subject"
	"github.com/casvet/casvet/internal/source/program"
)

var (
	objects = flag.Int("objects", 100, "how many random objects to try")
	first   = flag.Int("seed", 0, "the seed of the first")
)

// search gives the checker's verdict, with no help from a proof.
func search(t *testing.T, prog *program.Program, o *object.Object, s settings.Settings) *check.Verdict {
	in, err := judged.New(prog, o, harness.Plan(prog, o)).Input()
	if err != nil {
		t.Fatal(err)
	}
	s.Grade, s.Workers = true, 1
	return check.Object(in, s)
}

// refutation returns what a search has shown against a proof, or "".
func refutation(r *proof.Result, v *check.Verdict) string {
	for _, issue := range slices.Concat(v.Witnesses, v.Notes, v.Findings) {
		if issue.Check() != "casprogress" && issue.Trace.Cycle < 0 {
			return "a finding by " + issue.Check()
		}
	}
	for fn, m := range r.Methods {
		if found := v.Methods[fn.Name()]; found != nil && !allows(found.Progress, m.Progress) {
			return fmt.Sprintf("%s is only %s, not %s", fn.Name(), found.Progress, m.Progress)
		}
	}
	if !allows(v.Progress, r.Progress) {
		return fmt.Sprintf("it is only %s, not %s", v.Progress, r.Progress)
	}
	return ""
}

// allows reports whether the best class that a search left standing can go with a proved one.
func allows(found, proved grade.Progress) bool {
	order := []grade.Progress{grade.UnknownProgress, grade.WaitFree, grade.LockFree, grade.StarvationFree, grade.DeadlockFree}
	i := slices.Index(order, found)
	return proved == "" || i >= 0 && i <= slices.Index(order, proved)
}

func objectT(prog *program.Program) *object.Object {
	found := object.Find(prog)
	return found[slices.IndexFunc(found, func(o *object.Object) bool { return o.Name == "T" })]
}

// The prover sees each rare branch behind a constant that no search would try, and the search sees it within reach.
func TestNoSearchRefutesAProofOfARandomObject(t *testing.T) {
	bounds := []settings.Settings{{Threads: 2, Ops: 2, Budget: 50_000}, {Threads: 3, Ops: 1, Budget: 50_000}}
	proved, refuted, tried := map[grade.Progress]int{}, 0, 0
	for seed := *first; seed < *first+*objects; seed++ {
		src := randomObject(rand.New(rand.NewPCG(uint64(seed), 15)))
		_, r := prove(t, strings.ReplaceAll(src, rare, "987654321"))
		if r.Stop != nil && strings.HasPrefix(r.Stop.Reason, "internal error") {
			t.Errorf("seed %d: %s\n%s", seed, r.Stop.Reason, src)
		}
		if r.Stop != nil && tried >= 20 {
			continue
		}
		prog := build(t, strings.ReplaceAll(src, rare, "2"))
		v := search(t, prog, objectT(prog), bounds[seed%5/4])
		if r.Stop != nil {
			// The search must be able to refute what is wrong, or its silence would mean nothing.
			if tried++; refutation(&proof.Result{}, v) != "" {
				refuted++
			}
		} else if proved[r.Progress]++; refutation(r, v) != "" {
			t.Errorf("seed %d is proved, but %s\n%s", seed, refutation(r, v), src[len(randomHeader):])
		}
	}
	t.Logf("proved: %v; refuted %d of %d others", proved, refuted, tried)
	if proved[grade.LockFree] < *objects/10 || proved[grade.DeadlockFree] == 0 || refuted < tried/3 {
		t.Errorf("the objects do not test enough")
	}
}
