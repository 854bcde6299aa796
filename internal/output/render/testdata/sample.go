package sample

// </code></pre></script><img src=x onerror="document.title='owned'"> {{.}}
func (c *Counter) Inc() bool {
	n := c.n.Load()
	return c.n.CompareAndSwap(n, n+1)
}
