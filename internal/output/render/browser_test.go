package render_test

import (
	"fmt"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// browse returns the document that a page becomes in headless Chromium.
func browse(t *testing.T, html string) string {
	t.Helper()
	browser := ""
	for _, name := range []string{"google-chrome", "chromium-browser", "chromium"} {
		if path, err := exec.LookPath(name); err == nil {
			browser = path
		}
	}
	if browser == "" {
		t.Skip("no chromium, chromium-browser or google-chrome on PATH")
	}
	file := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(file, []byte(html), 0o666); err != nil {
		t.Fatal(err)
	}
	// Not t.TempDir: the browser's helpers may still be writing when it has exited.
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(profile)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + profile, "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // it does not start as root otherwise
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), browser, append(args, "file://"+file)...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return string(out)
}

func TestScriptRunsUnderThePagesPolicy(t *testing.T) {
	if dom := browse(t, page(t, sample(hostile))); !strings.Contains(dom, "step 7 of 8, in g1") {
		t.Errorf("the run does not open at the failing CAS:\n%s", dom)
	}
}

func TestStepping(t *testing.T) {
	drive, err := os.ReadFile("testdata/drive.js")
	if err != nil {
		t.Fatal(err)
	}
	// Without its policy the page runs the test's script, and would run any that the hostile text let in.
	html := regexp.MustCompile(`<meta http-equiv[^>]*>`).ReplaceAllString(page(t, sample(hostile)), "")
	dom := browse(t, strings.Replace(html, "</body>", "<script>"+string(drive)+"</script></body>", 1))
	_, got, _ := strings.Cut(dom, "\nBEGIN\n")
	got, _, _ = strings.Cut(got, "\nEND\n")
	const want = `step 7 of 8, in g1 | return c.n.CompareAndSwap(n, n+1) | 1
step 1 of 8, in g1 | func (c *Counter) Inc() bool { | 0
step 1 of 8, in g1 | func (c *Counter) Inc() bool { | 0
step 2 of 8, in g1 | n := c.n.Load() | 0
step 8 of 8, in g1 | } | 1
step 8 of 8, in g1 | } | 1
step 7 of 8, in g1 | return c.n.CompareAndSwap(n, n+1) | 1
step 5 of 8, in g2 | return c.n.CompareAndSwap(n, n+1) | 0 → 1
theme changes: true
images: 0, title: casvet report`
	if got != want {
		t.Errorf("got:\n%s\nwant:\n%s", got, want)
	}
}

func TestFitsAPhone(t *testing.T) {
	// A headless window cannot be this narrow, but a frame can.
	const frame = `<iframe width="390" height="700" style="border:0" srcdoc="%s" onload="
		const page = this.contentDocument;
		page.querySelectorAll('details').forEach(d => d.open = true);
		const wide = [page.documentElement, ...page.querySelectorAll('.card')].filter(e => e.scrollWidth > e.clientWidth);
		const note = page.querySelector('.overview .aside a');
		document.title = ['too wide:' + wide.length, page.querySelector(note.getAttribute('href')).textContent.slice(0, 12)]"></iframe>`
	long := strings.Repeat("OfAVeryLongName", 6)
	if dom := browse(t, fmt.Sprintf(frame, html.EscapeString(page(t, sample(long))))); !strings.Contains(dom, "<title>too wide:0,Inc gives up<") {
		t.Errorf("the page scrolls sideways, or its overview has no link to the note: %.200s", dom)
	}
}
