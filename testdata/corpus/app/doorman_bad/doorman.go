package doorman

import (
	"net"
	"sync/atomic"
)

type Server struct {
	ln    net.Listener
	conns atomic.Int32
	max   int32
	h     func(net.Conn)
}

func New(ln net.Listener, max int32, h func(net.Conn)) *Server {
	s := &Server{ln: ln, max: max, h: h}
	go s.loop()
	return s
}
func (s *Server) loop() {
	for {
		c, err := s.ln.Accept()
		if err != nil {
			return
		}
		go s.handle(c)
	}
}
func (s *Server) handle(c net.Conn) {
	defer c.Close()
	if s.conns.Load() >= s.max {
		return
	}
	s.conns.Add(1)
	defer s.conns.Add(-1)
	s.h(c)
}
