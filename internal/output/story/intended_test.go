package story_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

var offer = regexp.MustCompile(`(?s)or, if (?:only one goroutine calls )?(\w+)[^:]*?(?:put\s+this\s+above\s+(\w+)|replace\s+that\s+line\s+with):\n +(//casvet:[^\n]*)\n`)

// The line that a finding offers, pasted where it says, is a valid directive that ends the finding.
func TestOfferedDirectivesWork(t *testing.T) {
	cases := []string{
		"classic/treiber_giveup_pop", "classic/counter_cas_overclaim", "classic/counter_tas_overclaim", "classic/chaselev_last_item",
		"classic/rollback_livelock", "classic/seqlock_no_recheck", "dataflow/casmixed_bad",
	}
	dir := clitest.Module(t, clitest.Files{})
	for _, name := range cases {
		if err := os.CopyFS(filepath.Join(dir, name), os.DirFS(filepath.Join(corpus, name))); err != nil {
			t.Fatal(err)
		}
	}
	before, offered := findingsIn(clitest.Casvet(t, dir).Exits(1).Stdout), 0
	for _, name := range cases {
		m := offer.FindStringSubmatch(before[name])
		if m == nil {
			continue
		}
		offered++
		file := filepath.Join(dir, strings.Split(before[name], ":")[0])
		source, above, line := clitest.Read(t, file), m[2], m[3]
		if above == "it" {
			above = m[1]
		}
		place := regexp.MustCompile(fmt.Sprintf(`(?m)^(type|func \(.*?\)) %s\b`, above))
		pasted := place.ReplaceAllString(source, line+"\n$0")
		if above == "" {
			pasted = regexp.MustCompile(`//casvet:progress .*`).ReplaceAllString(source, line)
		}
		if err := os.WriteFile(file, []byte(pasted), 0o666); err != nil || pasted == source {
			t.Fatalf("%s: cannot paste %s above %q: %v", name, line, above, err)
		}
	}
	if offered < len(cases)-1 {
		t.Errorf("only %d findings offer a line: %v", offered, before)
	}
	after := findingsIn(clitest.Casvet(t, dir).Stdout)
	for _, name := range cases {
		first, _, _ := strings.Cut(before[name], "\n")
		_, first, _ = strings.Cut(first, ": ")
		if offer.MatchString(before[name]) && (strings.Contains(after[name], first) || strings.Contains(after[name], "(casdirective)")) {
			t.Errorf("the offer in\n%s\nleaves\n%s", before[name], after[name])
		}
	}
}
