package frr

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/novaroute/novaroute/frrconf"
)

// The statuses that end a daemon's answer, where they matter.
const (
	statusDone          = 0
	statusWarning       = 1
	statusUnknown       = 2
	statusDoneByDaemon  = 10
	statusOtherInstance = 14
)

const maxAnswer = 1 << 30

// sockets is the transport that speaks to each daemon's own socket.
type sockets struct {
	options Options

	mu    sync.Mutex
	conns map[string]*conn
}

// conn is the way to one daemon. Whoever has taken its turn may use the other fields.
type conn struct {
	daemon  string
	path    string
	timeout time.Duration
	turn    chan struct{}

	socket    net.Conn
	buffer    []byte
	abandoned []*abandoned
}

type answer struct {
	status byte
	text   []byte // holds until the next command
}

func (a answer) ok() bool { return a.status == statusDone || a.status == statusDoneByDaemon }

// take waits for the turn at a daemon. The caller must release it.
func (s *sockets) take(ctx context.Context, daemon string) (*conn, error) {
	s.mu.Lock()
	c := s.conns[daemon]
	if c == nil {
		path := filepath.Join(s.options.SocketDir, daemon+".vty")
		c = &conn{daemon: daemon, path: path, timeout: s.options.Timeout, turn: make(chan struct{}, 1)}
		s.conns[daemon] = c
	}
	s.mu.Unlock()
	select {
	case c.turn <- struct{}{}:
		return c, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (c *conn) release() { <-c.turn }

func (s *sockets) close() {
	s.mu.Lock()
	conns := slices.Collect(maps.Values(s.conns))
	s.mu.Unlock()
	for _, c := range conns {
		c.turn <- struct{}{}
		c.hangUp()
		for _, a := range c.abandoned {
			a.await()
		}
		c.release()
	}
}

func (s *sockets) show(ctx context.Context, daemon, command string) ([]byte, error) {
	if !slices.Contains(frrconf.Daemons(), program(daemon)) || strings.Contains(daemon, "/") {
		return nil, fmt.Errorf("FRR has no daemon %q", daemon)
	}
	c, err := s.take(ctx, daemon)
	if err != nil {
		return nil, err
	}
	defer c.release()
	a, err := c.begin(ctx, command)
	if err != nil {
		return nil, err
	}
	// A daemon warns when it has nothing to show, and that is an answer.
	if !a.ok() && a.status != statusWarning {
		return nil, fmt.Errorf("%s refused %q: %s", daemon, command, frrconf.Mask(string(bytes.TrimSpace(a.text))))
	}
	return bytes.Clone(a.text), nil
}

// begin sends a command that is safe to repeat. It dials if there is no connection,
// or if the one it had turns out to be to a daemon that has ended.
func (c *conn) begin(ctx context.Context, command string) (answer, error) {
	if c.socket != nil {
		if a, err := c.ask(ctx, command); !errors.Is(err, ErrNotRunning) {
			return a, err
		}
	}
	dialer := net.Dialer{Timeout: c.timeout}
	socket, err := dialer.DialContext(ctx, "unix", c.path)
	if err != nil {
		return answer{}, c.explain(ctx, err)
	}
	c.socket = socket
	if _, err := c.ask(ctx, "enable"); err != nil {
		return answer{}, err
	}
	return c.ask(ctx, command)
}

func (c *conn) ask(ctx context.Context, command string) (answer, error) {
	return c.askWithin(ctx, c.timeout, command)
}

func (c *conn) askWithin(ctx context.Context, timeout time.Duration, command string) (answer, error) {
	answers, err := c.askAll(ctx, timeout, command)
	if err != nil {
		return answer{}, err
	}
	return answers[0], nil
}

// askAll abandons the connection after any error, since the next answer would belong to one of these commands.
func (c *conn) askAll(ctx context.Context, timeout time.Duration, commands ...string) ([]answer, error) {
	socket := c.socket
	stop := context.AfterFunc(ctx, func() { _ = socket.SetDeadline(time.Now()) })
	answers, err := c.exchange(ctx, timeout, commands)
	if !stop() || err != nil {
		c.abandon()
		return nil, c.explain(ctx, err)
	}
	return answers, nil
}

// exchange sends each command with a NUL. Each answer ends with three NULs and a status, and has
// the timeout to itself.
func (c *conn) exchange(ctx context.Context, timeout time.Duration, commands []string) ([]answer, error) {
	c.buffer = c.buffer[:0]
	for _, command := range commands {
		c.buffer = append(append(c.buffer, command...), 0)
	}
	c.allow(ctx, timeout)
	if _, err := c.socket.Write(c.buffer); err != nil {
		return nil, err
	}
	const mark, ending = "\x00\x00\x00", 4
	answers := make([]answer, 0, len(commands))
	c.buffer = c.buffer[:0]
	for start, searched := 0, 0; len(c.buffer) < maxAnswer; {
		if at := bytes.Index(c.buffer[searched:], []byte(mark)); at >= 0 && searched+at+ending <= len(c.buffer) {
			end := searched + at
			answers = append(answers, answer{c.buffer[end+len(mark)], c.buffer[start:end]})
			if len(answers) == len(commands) {
				return answers, nil
			}
			start, searched = end+ending, end+ending
			c.allow(ctx, timeout)
			continue
		}
		searched = max(start, len(c.buffer)-len(mark))
		c.buffer = slices.Grow(c.buffer, 4096)
		n, err := c.socket.Read(c.buffer[len(c.buffer):cap(c.buffer)])
		if err != nil {
			return nil, err
		}
		c.buffer = c.buffer[:len(c.buffer)+n]
	}
	c.buffer = nil
	return nil, fmt.Errorf("the answer is larger than the limit of %d MiB", maxAnswer>>20)
}

// allow sets the time for the next answer, without undoing a cancellation.
func (c *conn) allow(ctx context.Context, timeout time.Duration) {
	_ = c.socket.SetDeadline(time.Now().Add(timeout))
	if ctx.Err() != nil {
		_ = c.socket.SetDeadline(time.Now())
	}
}

func (c *conn) explain(ctx context.Context, err error) error {
	isAny := func(causes ...error) bool {
		return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case isAny(os.ErrDeadlineExceeded, context.DeadlineExceeded, syscall.EAGAIN): // the last is a full backlog
		return fmt.Errorf("%s %w within %v", c.daemon, ErrHung, c.timeout)
	case isAny(io.EOF, os.ErrNotExist, syscall.ECONNREFUSED, syscall.ECONNRESET, syscall.EPIPE):
		return fmt.Errorf("%s %w", c.daemon, ErrNotRunning)
	}
	return fmt.Errorf("%s: %w", c.daemon, err)
}

// hangUp is only for a connection on which no answer is due.
func (c *conn) hangUp() {
	if c.socket != nil {
		_ = c.socket.Close()
		c.socket = nil
	}
}
