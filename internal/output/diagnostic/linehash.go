package diagnostic

import (
	"fmt"
	"strings"
	"unicode/utf16"
)

// lineHashes returns GitHub's primaryLocationLineHash for each line of a file. Its upload
// action warns unless the value is the one that it computes itself: a polynomial in
// base 37 over the 100 UTF-16 units from the start of the line, and a count of equal ones.
func lineHashes(text string) []string {
	const (
		base, window = 37, 100
		endOfFile    = 0xffff
	)
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n", " ", "", "\t", "").Replace(text)
	units := append(utf16.Encode([]rune(text)), endOfFile)
	padded := append(units, make([]uint16, window)...)
	var hashes []string
	seen := map[uint64]int{}
	for start := range units {
		if start > 0 && units[start-1] != '\n' {
			continue
		}
		var sum uint64
		for _, unit := range padded[start : start+window] {
			sum = sum*base + uint64(unit)
		}
		seen[sum]++
		hashes = append(hashes, fmt.Sprintf("%x:%d", sum, seen[sum]))
	}
	return hashes
}
