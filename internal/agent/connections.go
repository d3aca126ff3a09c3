package agent

import (
	"net"
	"sync"
)

// A trackingListener can hang up on its clients. gRPC's own Stop waits two minutes for one that
// has connected and says nothing.
type trackingListener struct {
	net.Listener
	open sync.Map // of *trackedConn
}

type trackedConn struct {
	net.Conn
	listener *trackingListener
}

func track(listener net.Listener) *trackingListener { return &trackingListener{Listener: listener} }

func (l *trackingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	tracked := &trackedConn{conn, l}
	l.open.Store(tracked, nil)
	return tracked, nil
}

func (l *trackingListener) hangUp() {
	for conn := range l.open.Range {
		_ = conn.(*trackedConn).Close()
	}
}

func (c *trackedConn) Close() error {
	c.listener.open.Delete(c)
	return c.Conn.Close()
}
