// Package integration tests casvet inside other tools. It is a module of its own,
// so that golangci-lint's licence and requirements stay out of casvet's.
package integration

import (
	"testing"

	"github.com/casvet/casvet/internal/driver/clitest"
)

func TestMain(m *testing.M) { clitest.Main(m) }
