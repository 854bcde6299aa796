package directive

import (
	"fmt"
	"slices"
	"strings"
)

// A wordError is a word that is not among those allowed.
type wordError struct {
	what, word, meant string
	allowed           []string
}

func (e *wordError) Error() string {
	if e.meant != "" {
		return fmt.Sprintf("unknown %s %q; did you mean %q?", e.what, e.word, e.meant)
	}
	return fmt.Sprintf("unknown %s %q; use one of %s", e.what, e.word, strings.Join(e.allowed, ", "))
}

func oneOf[S ~string](what, word string, allowed []S) (S, error) {
	if slices.Contains(allowed, S(word)) {
		return S(word), nil
	}
	err := &wordError{what: what, word: word}
	for _, choice := range allowed {
		err.allowed = append(err.allowed, string(choice))
	}
	err.meant = Nearest(word, err.allowed)
	return "", err
}

// Nearest returns the choice of which word is most likely a misspelling, or "".
func Nearest(word string, choices []string) string {
	word = strings.ToLower(word)
	best, least := "", len(word)/3+2
	for _, choice := range choices {
		if len(word) > 2*len(choice)+2 {
			continue
		}
		lower := strings.ToLower(choice)
		d := distance(word, lower)
		if len(word) >= 4 && (strings.HasPrefix(lower, word) || strings.HasSuffix(lower, word)) {
			d = min(d, 2)
		}
		if d < least && d < len(choice) {
			best, least = choice, d
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b.
func distance(a, b string) int {
	cost := make([][]int, len(a)+1)
	for i := range cost {
		cost[i] = make([]int, len(b)+1)
		for j := range cost[i] {
			switch {
			case i == 0 || j == 0:
				cost[i][j] = i + j
			case a[i-1] == b[j-1]:
				cost[i][j] = cost[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				cost[i][j] = 1 + min(cost[i-2][j-2], cost[i-1][j], cost[i][j-1])
			default:
				cost[i][j] = 1 + min(cost[i-1][j-1], cost[i-1][j], cost[i][j-1])
			}
		}
	}
	return cost[len(a)][len(b)]
}
