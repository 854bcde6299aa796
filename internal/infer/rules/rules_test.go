package rules_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/infer/rules"
)

// fits reports whether a rule recognises an example: a sentence, a pair of names, or a name.
func fits(r *rules.Rule, example string) bool {
	if strings.HasSuffix(example, ".") {
		return r.Holds(rules.Prose{{Text: example}})
	}
	first, second, paired := strings.Cut(example, "/")
	if !paired {
		return r.Names(example)
	}
	return slices.ContainsFunc(r.Verbs(), func(v rules.Verbs) bool {
		a, opens := rules.Stem(first, v.Open)
		b, closes := rules.Stem(second, v.Close)
		return opens && closes && a == b
	})
}

func TestEachRuleFitsItsExamples(t *testing.T) {
	table := rules.Table()
	if len(table) > 40 {
		t.Errorf("%d rules, but at most 40 are allowed", len(table))
	}
	for _, r := range table {
		if !fits(r, r.Yes) || fits(r, r.No) || r.No == "" {
			t.Errorf("%s: %q gives %v, and %q gives %v", r.ID, r.Yes, fits(r, r.Yes), r.No, fits(r, r.No))
		}
	}
}

func TestSentencesThatExcuseNothing(t *testing.T) {
	excuses := []*rules.Rule{
		rules.NotConcurrent, rules.OneGoroutine, rules.OneProducer, rules.OneConsumer, rules.LockHeld, rules.SetsUp, rules.Once,
		rules.Last, rules.ForTests, rules.Approximate, rules.Lossy, rules.SoftLimit, rules.AnyOrder,
	}
	for _, sentence := range []string{
		"It is safe for concurrent use without external synchronization.",
		"It needs no external synchronization, and is roughly twice as fast as an MPSC channel.",
		"It is approximately as cheap as a single-producer ring.",
		"Unlike a lossy ring, it keeps every item.",
		"It replaces an older type that was not safe for concurrent use.",
		"For a single consumer, see Ring.",
		"An SPSC queue would be faster.",
		"If you have one producer, use Ring.",
		"Latency may drop under load.",
		"It admits one writer at a time.",
		"It admits many readers or one writer while it is open.",
		"Benchmarks suggest that it scales to about 64 cores.",
		"Callers need not hold a lock.",
		"It makes a best effort to stay small.",
		"It is covered by unit tests.",
		"The MPSC variant is in another package.",
	} {
		for _, r := range excuses {
			if fits(r, sentence) {
				t.Errorf("%s is found in %q", r.ID, sentence)
			}
		}
	}
}

func TestPromised(t *testing.T) {
	for doc, want := range map[string]string{
		"T is a lock-free stack.":                             "lock-free",
		"T is a bounded, wait-free queue for two goroutines.": "wait-free",
		"T implements a lockfree list.":                       "lock-free",
		"All operations are lock-free.":                       "lock-free",
		"T is a lock-free set, with a wait-free Get.":         "lock-free",
		"T is not lock-free.":                                 "",
		"T isn't wait-free.":                                  "",
		"T is a map with lock-free reads.":                    "",
		"T provides lock-free reads.":                         "",
		"T is a mostly lock-free ring.":                       "",
		"T is lock-free unless it must grow.":                 "",
		"T is lock-free on the fast path.":                    "",
		"Reads are lock-free.":                                "",
		"Get is wait-free.":                                   "",
		"T is a scheduler that uses a lock-free queue.":       "",
		"It takes no locks.":                                  "",
		"T is simpler than a lock-free stack.":                "",
		"Unlike a lock-free one, it waits for a peer.":        "",
	} {
		got := ""
		if promise, _ := rules.Promised(rules.Prose{{Text: doc}}, "T", func(name string) bool { return name == "Get" }); promise != nil {
			got = map[bool]string{false: "lock-free", true: "wait-free"}[promise.WaitFree]
		}
		if got != want {
			t.Errorf("%q claims %q, want %q", doc, got, want)
		}
	}
}

var update = flag.Bool("update", false, "rewrite the table in the manual")

func TestTheManualHasTheTable(t *testing.T) {
	const page, heading = "../../../docs/assumptions.md", "| rule | effect | matches | does not match | seen in |\n"
	text, err := os.ReadFile(page)
	before, _, found := strings.Cut(string(text), heading)
	if err != nil || !found {
		t.Fatalf("no table in %s: %v", page, err)
	}
	want := before + heading + "| --- | --- | --- | --- | --- |\n"
	for _, r := range rules.Table() {
		want += fmt.Sprintf("| %s | %s | %s | %s | %s |\n", r.ID, r.Effect, r.Yes, r.No, strings.Join(r.Seen, ", "))
	}
	if *update {
		err = os.WriteFile(page, []byte(want), 0o666)
	} else if string(text) != want {
		t.Error("the table is out of date; run this test with -update")
	}
	if err != nil {
		t.Fatal(err)
	}
}
