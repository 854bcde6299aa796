package dial

import (
	"net"
	"sync/atomic"
)

type link struct{ net.Conn }

type Client struct {
	addr string
	link atomic.Pointer[link]
}

func (c *Client) Connect() error {
	if c.link.Load() != nil {
		return nil
	}
	conn, err := net.Dial("tcp", c.addr)
	if err != nil {
		return err
	}
	if !c.link.CompareAndSwap(nil, &link{conn}) {
		return nil
	}
	return nil
}
