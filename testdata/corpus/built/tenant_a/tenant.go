// Package tenant keeps the tenants of a server whose settings can be reloaded.
package tenant

import "sync/atomic"

type limits struct{ streams int32 }

// A Server hosts tenants.
type Server struct {
	limits atomic.Pointer[limits]
}

// Reload puts a new limit in force.
func (s *Server) Reload(streams int32) { s.limits.Store(&limits{streams}) }

type lifetime struct {
	server *Server
	gone   chan struct{}
}

// A Tenant has a share of a server. It is safe for concurrent use.
type Tenant struct {
	lifetime
	evicted atomic.Bool
}

// Admit makes a tenant.
func (s *Server) Admit() *Tenant {
	return &Tenant{lifetime: lifetime{server: s, gone: make(chan struct{})}}
}

// Evict ends the tenancy, and returns how many streams that frees.
func (t *Tenant) Evict() int32 {
	if !t.evicted.CompareAndSwap(false, true) {
		return 0
	}
	close(t.gone)
	return t.server.limits.Load().streams
}
