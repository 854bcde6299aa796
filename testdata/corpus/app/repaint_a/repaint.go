package repaint

import (
	"math/bits"
	"strconv"
	"strings"
	"sync/atomic"
)

const Rows = 24

var damage uint32

type Style struct {
	Bold bool
	FG   uint8
}

func (s Style) Wrap(text string) string {
	var b strings.Builder
	b.WriteString("\x1b[38;5;" + strconv.Itoa(int(s.FG)))
	if s.Bold {
		b.WriteString(";1")
	}
	b.WriteString("m" + text + "\x1b[0m")
	return b.String()
}

func MoveTo(row, col int) string {
	return "\x1b[" + strconv.Itoa(row+1) + ";" + strconv.Itoa(col+1) + "H"
}

func Invalidate(row int) {
	if row < 0 || row >= Rows {
		return
	}
	for {
		old := atomic.LoadUint32(&damage)
		if atomic.CompareAndSwapUint32(&damage, old, old|1<<row) {
			return
		}
	}
}

func NeedsRedraw() bool { return atomic.LoadUint32(&damage) != 0 }

// Redraw appends the damaged rows to rows and marks them clean.
func Redraw(rows *[]int) {
	mask := atomic.LoadUint32(&damage)
	if mask == 0 {
		return
	}
	atomic.StoreUint32(&damage, 0)
	for ; mask != 0; mask &= mask - 1 {
		*rows = append(*rows, bits.TrailingZeros32(mask))
	}
}
