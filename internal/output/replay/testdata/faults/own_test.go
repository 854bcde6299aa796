package faults

import (
	"os"
	"testing"
)

// A replay that ran this would have no outcome.
func TestMain(*testing.M) { os.Exit(3) }
