// This is golangci-lint with casvet's plugin, as `golangci-lint custom` would build it.
package main

import (
	"fmt"
	"os"
	"runtime"

	"github.com/golangci/golangci-lint/v2/pkg/commands"

	_ "github.com/casvet/casvet/analyzer/golangci"
)

func main() {
	// With no version given, the binary's hash keys the cache.
	if err := commands.Execute(commands.BuildInfo{GoVersion: runtime.Version()}); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(3)
	}
}
