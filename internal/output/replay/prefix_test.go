package replay

import "testing"

func TestAPrefixIsMadeFirst(t *testing.T) {
	job := jobFor(t, "Fuse")
	expect(t, job, true, "no allowed order of the calls")
	job.Trace.Prefix = nil
	expect(t, job, false, "")
}

func TestALeapIsAddedToItsWords(t *testing.T) {
	job := jobFor(t, "Turnstile")
	if p := job.Trace.Prefix; p == nil || p.Leap == nil {
		t.Fatalf("the prefix is %+v", p)
	}
	expect(t, job, true, "no ")
}

func TestAQueueIsJudgedByItsItems(t *testing.T) {
	expect(t, jobFor(t, "Overfull"), true, "Take() returns (5, true), which no queue does")
}
