package main

import (
	"strings"
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

type reportDocument struct {
	Version  int
	Objects  []reportedObject
	Findings []struct{ Check, Object, Pos string }
}

type reportedObject struct{ Package, Name, Pos, Status, Reason, Consistency, Progress string }

func TestReportJSON(t *testing.T) {
	t.Parallel()
	dir := module(t, clitest.Sample())
	text := casvet(t, dir, "report", "-json", "./clean", "./stack").Exits(0).Stdout
	if strings.Contains(text, ": null") || strings.Contains(text, dir) {
		t.Errorf("the report has a null or an absolute name:\n%s", text)
	}
	doc := decode[reportDocument](t, text)
	if doc.Version != 1 || len(doc.Objects) != 2 || len(doc.Findings) != 1 {
		t.Fatalf("got %+v", doc)
	}
	want := reportedObject{"example.com/m/clean", "Stack", "clean/stack.go:10:6", "checked", "", "linearizable", "lock-free"}
	if doc.Objects[0] != want {
		t.Errorf("got %+v, want %+v", doc.Objects[0], want)
	}
	if f := doc.Findings[0]; f.Check != "caslinear" || !strings.HasPrefix(f.Pos, "stack/stack.go:28:") {
		t.Errorf("got %+v", f)
	}
}

func TestReportOfPackageWithoutAtomics(t *testing.T) {
	t.Parallel()
	casvet(t, module(t, files{"p.go": "package p\n"}), "report", "-json").Exits(0).Says(`"objects": []`, `"findings": []`)
}

func TestReportOfStandardPackage(t *testing.T) {
	t.Parallel()
	doc := decode[reportDocument](t, casvet(t, t.TempDir(), "report", "-json", "-object", "Float", "expvar").Exits(0).Stdout)
	if len(doc.Objects) != 1 || doc.Objects[0].Status != "checked" {
		t.Errorf("got %+v", doc)
	}
}

func TestModel(t *testing.T) {
	t.Parallel()
	casvet(t, module(t, clitest.Sample()), "model", "./clean").Exits(0).Says("Push", "Pop")
}

func TestReportListsBadDirectives(t *testing.T) {
	t.Parallel()
	dir := module(t, files{"p.go": "package p\n\n//casvet:chek\ntype T struct{}\n"})
	casvet(t, dir, "report", "-json").Exits(0).Says(`"check": "casdirective"`, `"pos": "p.go:3:1"`)
}
