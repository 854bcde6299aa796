package library

import (
	"testing"

	"github.com/casvet/casvet/internal/engine/library/models"
)

func TestXXH64(t *testing.T) {
	for text, want := range map[string]uint64{"": 0xef46db3751d8e999, "abc": 0x44bc2cf5ad770999, "asdf": 0x415872f599cea71e, "message digest": 0x066ed728fceeb3be} {
		if got := models.XXH64(text); got != want {
			t.Errorf("XXH64(%q) = %#x, want %#x", text, got, want)
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	for b.Loop() {
		if _, err := build(); err != nil {
			b.Fatal(err)
		}
	}
}
