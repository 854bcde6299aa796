package directive

import "strings"

// Line returns a directive as it is written.
func Line(name Name, args ...string) string {
	return strings.Join(append([]string{Prefix + string(name)}, args...), " ")
}
