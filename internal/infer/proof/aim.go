package proof

import (
	"go/constant"
	"slices"
)

// An Aim says where a search might look for the fault behind a stopped proof: at
// the constants that the stopped path compares with, divides by or shifts by.
type Aim struct {
	Numbers []int64 // for arguments, and for the state that they can build up
	Lengths []int64 // of strings and slices
}

// maxAims keeps the search's calls few.
const maxAims = 3

func aimAt(clues []*term) (aim Aim) {
	add := func(list *[]int64, n int64) {
		if n > 2 && len(*list) < maxAims && !slices.Contains(*list, n) {
			*list = append(*list, n)
		}
	}
	for _, clue := range clues {
		clue.contains(func(t *term) bool {
			for i, arg := range t.args {
				if len(t.args) != 2 || arg.form != constForm || arg.value.Kind() != constant.Int {
					continue
				}
				n, exact := constant.Int64Val(arg.value)
				list := &aim.Numbers
				if t.args[1-i].is("len") {
					list = &aim.Lengths
				}
				switch {
				case !exact || n >= 1<<62:
				case t.is("<") && i == 0:
					add(list, n+1)
				case t.is("<") || t.form == same || i == 1 && (t.is("/") || t.is("%")):
					add(list, n)
				case t.is(">>") && i == 1 && n < 62:
					add(list, 1<<n)
				}
			}
			return false
		})
	}
	return aim
}
