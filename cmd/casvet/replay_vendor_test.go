package main

import (
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestReplayOfAVendoredObject(t *testing.T) {
	t.Parallel()
	dir := module(t, clitest.Files{
		"go.mod":         clitest.GoMod + "require example.com/stack v0.0.0\nreplace example.com/stack => ./stack\n",
		"use.go":         "package m\n\nimport _ \"example.com/stack\"\n",
		"stack/go.mod":   "module example.com/stack\n\ngo 1.26\n",
		"stack/stack.go": clitest.FaultyStack,
	})
	clitest.Run(t, dir, "go", "mod", "vendor").Exits(0)
	casvet(t, dir, "replay", "-vendored", "example.com/stack").Exits(0).Says(": reproduced")
}
