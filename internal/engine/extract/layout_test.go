package extract

import (
	"go/types"
	"testing"

	"github.com/casvet/casvet/internal/source/program"
)

func TestOnlyWideLayoutsAreChecked(t *testing.T) {
	for arch, want := range map[string]bool{"amd64": true, "arm64": true, "wasm": true, "386": false, "arm": false} {
		if err := CheckLayout(&program.Program{Sizes: types.SizesFor("gc", arch)}); (err == nil) != want {
			t.Errorf("%s: %v", arch, err)
		}
	}
}
