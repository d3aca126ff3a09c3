package frr

import (
	"errors"
	"net"
	"os"
	"slices"
	"sync/atomic"
	"time"
)

// maxSilence is how long Close waits for a daemon that owes an answer and sends nothing.
const maxSilence = 2 * time.Second

// An abandoned connection may still bring an answer that nobody wants. It is read to its end, since
// a daemon of FRR 10.2 to 10.3.1 crashes if its client hangs up during a long answer.
type abandoned struct {
	socket    net.Conn
	lastHeard atomic.Pointer[time.Time]
	ended     chan struct{}
}

// abandon gives up the connection without waiting for the answers that are still to come.
func (c *conn) abandon() {
	// The daemon reads this end of input after it has answered, and then hangs up itself.
	if unix, ok := c.socket.(*net.UnixConn); ok {
		_ = unix.CloseWrite()
	}
	a := &abandoned{socket: c.socket, ended: make(chan struct{})}
	a.lastHeard.Store(new(time.Now()))
	go a.discard()
	c.socket, c.abandoned = nil, append(slices.DeleteFunc(c.abandoned, (*abandoned).hasEnded), a)
}

func (a *abandoned) discard() {
	defer close(a.ended)
	defer a.socket.Close()
	buffer := make([]byte, 64<<10)
	for {
		_, err := a.socket.Read(buffer)
		switch {
		case err == nil:
			a.lastHeard.Store(new(time.Now()))
		case errors.Is(err, os.ErrDeadlineExceeded): // of the call that gave up
			_ = a.socket.SetDeadline(time.Time{})
		default:
			return
		}
	}
}

func (a *abandoned) hasEnded() bool {
	select {
	case <-a.ended:
		return true
	default:
		return false
	}
}

// await waits for as long as the answer keeps coming. The connection to a silent daemon
// stays open until the daemon or this process ends.
func (a *abandoned) await() {
	for time.Since(*a.lastHeard.Load()) < maxSilence {
		select {
		case <-a.ended:
			return
		case <-time.After(maxSilence - time.Since(*a.lastHeard.Load())):
		}
	}
}
