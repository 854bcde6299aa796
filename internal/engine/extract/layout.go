package extract

import (
	"errors"

	"github.com/casvet/casvet/internal/source/program"
)

// CheckLayout returns an error if prog is built for a machine whose integers and
// pointers are not those of the model. A verdict would then be about other code.
func CheckLayout(prog *program.Program) error {
	if prog.Sizes != nil && prog.Sizes.Sizeof(tUintptr) != wordSize {
		return errors.New("this GOARCH has 32-bit words, and the checker runs only 64-bit code; set GOARCH=amd64 to check it as that")
	}
	return nil
}
