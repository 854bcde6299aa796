package integration

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestSARIFMeetsItsSchema(t *testing.T) {
	// One of golangci-lint's linters ships the OASIS schema, which saves us a copy.
	gosec := clitest.Run(t, ".", "go", "list", "-f", "{{.Module.Dir}}", "github.com/securego/gosec/v2").Exits(0).Stdout
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	schema, err := compiler.Compile(filepath.Join(strings.TrimSpace(gosec), "report/sarif/testdata/sarif-schema-2.1.0.json"))
	if err != nil {
		t.Fatal(err)
	}

	files := clitest.Sample()
	files["broken/broken.go"] = "package broken\n\nvar _ = undefined\n"
	files["counter/odd name é.go"] = strings.ReplaceAll(clitest.StaleCounter, "Counter", "Other")
	dir := clitest.Module(t, files)
	for _, result := range []clitest.Result{
		clitest.Casvet(t, dir, "-format", "sarif", "./clean").Exits(0),
		clitest.Casvet(t, dir, "-format", "sarif", "./stack", "./counter").Exits(1).Says(`"codeFlows"`, `"fixes"`),
		clitest.Casvet(t, dir, "-format", "sarif").Exits(2).Says(`"executionSuccessful": false`),
	} {
		log, err := jsonschema.UnmarshalJSON(strings.NewReader(result.Stdout))
		if err == nil {
			err = schema.Validate(log)
		}
		if err != nil {
			t.Errorf("%v in:\n%s", err, result.Stdout)
		}
	}
}
