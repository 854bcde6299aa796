package hostile

import "sync/atomic"

type Label struct{ set atomic.Bool }

// </pre></script><img src=x onerror="document.title='owned'">
func (l *Label) Claim() string {
	if !l.set.Load() {
		l.set.CompareAndSwap(false, true)
		return "\x1b[2J\u202e</script><img src=x>"
	}
	return "taken"
}
