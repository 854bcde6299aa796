package connpool

import (
	"net"
	"sync/atomic"
)

type idle struct {
	conn net.Conn
	next *idle
}

type Pool struct{ top atomic.Pointer[idle] }

func (p *Pool) Ping() {
	conn := p.take()
	if conn == nil {
		return
	}
	defer p.put(conn)
	conn.Write([]byte("ping"))
}

func (p *Pool) put(conn net.Conn) {
	for n := (&idle{conn: conn}); ; {
		top := p.top.Load()
		if n.next = top; p.top.CompareAndSwap(top, n) {
			return
		}
	}
}

func (p *Pool) take() net.Conn {
	for n := p.top.Load(); n != nil; n = p.top.Load() {
		if p.top.CompareAndSwap(n, n.next) {
			return n.conn
		}
	}
	conn, err := net.Dial("tcp", "db:5432")
	if err != nil {
		return nil
	}
	return conn
}
