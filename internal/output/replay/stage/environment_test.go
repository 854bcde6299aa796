package stage

import (
	"go/constant"
	"testing"

	"github.com/casvet/casvet/internal/engine/library"
	"github.com/casvet/casvet/internal/engine/library/models"
	"github.com/casvet/casvet/internal/engine/machine"
)

func TestStandInsAgreeWithTheModels(t *testing.T) {
	for name, got := range map[string]uint64{"hashSeed": hashSeed, "wideRange": wideRange, "poolSize": poolSize} {
		if want, _ := constant.Uint64Val(library.Load().Package.Const(name).Value.Value); got != want {
			t.Errorf("%s is %#x here, and %#x in the models", name, got, want)
		}
	}
	for i := range 6 {
		if got, want := variant(i%2 == 1, i/2), machine.WideDraw(i%2 == 1, i/2); got != want {
			t.Errorf("a draw is %#x here, and %#x in the machine", got, want)
		}
	}
	key := struct {
		name string
		n    int
	}{"k1", 7}
	if got, want := Hash(nil, nil, key), models.HashWord(models.HashString(hashSeed, key.name), 7); got != want {
		t.Errorf("the hash of %v is %#x here, and %#x in the models", key, got, want)
	}
}
