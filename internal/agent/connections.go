package agent

import (
	"context"
	"net"
)

// A hangUpListener closes its connections when ctx ends. gRPC's own Stop waits two minutes for a
// client that has connected and says nothing.
type hangUpListener struct {
	net.Listener
	ctx context.Context
}

type watchedConn struct {
	net.Conn
	stopWatching func() bool
}

func (l hangUpListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &watchedConn{conn, context.AfterFunc(l.ctx, func() { _ = conn.Close() })}, nil
}

func (c *watchedConn) Close() error {
	c.stopWatching()
	return c.Conn.Close()
}
