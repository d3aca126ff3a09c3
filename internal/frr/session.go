package frr

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
)

// commitTime is allowed for each command of a batch, beyond the timeout.
const commitTime = 50 * time.Millisecond

// session is one daemon's part in a run of commands. It keeps track of the block that the daemon is in.
type session struct {
	*conn
	configuring bool
	blocks      []string
	batching    bool
	waited      time.Duration // for locks
	held        time.Time     // when the hold on new neighbors was last renewed
}

// outcome is what became of one command in one daemon.
type outcome struct {
	status byte
	output string
	err    error
}

func (o outcome) ok() bool { return o.err == nil && answer{status: o.status}.ok() }

func (o outcome) failed() bool { return !o.ok() }

func outcomeOf(a answer, err error) outcome {
	if err == nil && a.ok() {
		return outcome{}
	}
	return outcome{a.status, string(a.text), err}
}

func (s *session) do(ctx context.Context, command string) outcome {
	return outcomeOf(s.ask(ctx, command))
}

// window is how many commands are sent ahead of their answers. More gains nothing.
const window = 64

// isRoute reports whether a command may be sent before the one ahead of it is answered. These come
// by the thousand, are quick, and leave the daemon in its block even if they are refused.
func isRoute(c diffengine.Command) bool {
	text := strings.TrimPrefix(c.Text, "no ")
	return strings.HasPrefix(text, "network ") && slices.Equal(c.Daemons, []string{"bgpd"}) ||
		c.Batch != 0 && len(c.Blocks) == 0 && slices.Equal(c.Daemons, []string{"staticd"}) && strings.Contains(text, " route ")
}

// sendSome sends the first command, or as many routes as can go together, and returns their outcomes.
// mgmtd gets none together: it drops what comes while it works on a command.
func (s *session) sendSome(ctx context.Context, commands []diffengine.Command) []outcome {
	var texts []string
	for _, c := range commands[:min(len(commands), window)] {
		if !s.configuring || !isRoute(c) || !slices.Equal(c.Blocks, s.blocks) {
			break
		}
		texts = append(texts, c.Text)
	}
	if len(texts) < 2 {
		return []outcome{s.send(ctx, commands[0])}
	}
	answers, err := s.askAll(ctx, s.timeout, texts...)
	if err != nil {
		return []outcome{{err: err}}
	}
	outcomes := make([]outcome, len(answers))
	for i, a := range answers {
		outcomes[i] = outcomeOf(a, nil)
	}
	if slices.ContainsFunc(outcomes, outcome.failed) && !s.batching {
		s.end(ctx)
	}
	return outcomes
}

// lockPatience is how long a command waits for another session to let go of mgmtd's config.
const lockPatience = 3 * time.Second

// send enters a command's blocks and sends it.
func (s *session) send(ctx context.Context, c diffengine.Command) outcome {
	return s.whenUnlocked(ctx, func() outcome { return s.sendOnce(ctx, c) })
}

// whenUnlocked tries again while mgmtd's config is another session's. It must not hang up meanwhile:
// when any session ends, mgmtd 10.3 discards what the holder of the lock has yet to commit.
func (s *session) whenUnlocked(ctx context.Context, try func() outcome) outcome {
	for {
		o := try()
		locked := strings.Contains(o.output, "could not lock") || strings.Contains(o.output, "locked by another session")
		committing := strings.Contains(o.output, "transaction is already in progress")
		if !locked && !committing || s.batching || s.waited > lockPatience {
			return o
		}
		if committing {
			if err := s.restart(ctx); err != nil {
				return outcome{err: err}
			}
		}
		const retry = 20 * time.Millisecond
		time.Sleep(retry)
		s.waited += retry
	}
}

func (s *session) configure(ctx context.Context) outcome {
	if !s.configuring {
		if o := outcomeOf(s.begin(ctx, "configure terminal")); !o.ok() {
			return o
		}
		s.configuring, s.blocks = true, nil
	}
	return outcome{}
}

func (s *session) sendOnce(ctx context.Context, c diffengine.Command) outcome {
	if o := s.configure(ctx); !o.ok() {
		return o
	}
	// FRR 8 commits at each exit, also in a batch. The next route-map's header needs none.
	if s.batching && len(s.blocks) == 1 && opensRouteMap(s.blocks[0]) && opensRouteMap(c.String()) && !slices.Equal(s.blocks, c.Blocks) {
		s.blocks = nil
	}
	o := s.enter(ctx, c.Blocks)
	if o.ok() {
		o = s.do(ctx, c.Text)
	}
	switch {
	case o.ok() && c.Opens:
		s.blocks = append(s.blocks, c.Text)
	case !o.ok() && !s.batching:
		// A refused command may have left the daemon in any block.
		s.end(ctx)
	}
	return o
}

func opensRouteMap(line string) bool { return strings.HasPrefix(line, "route-map ") }

func (s *session) enter(ctx context.Context, blocks []string) outcome {
	for len(s.blocks) > len(blocks) || !slices.Equal(s.blocks, blocks[:len(s.blocks)]) {
		if o := s.do(ctx, "exit"); !o.ok() {
			return o
		}
		s.blocks = s.blocks[:len(s.blocks)-1]
	}
	for _, block := range blocks[len(s.blocks):] {
		if o := s.do(ctx, block); !o.ok() {
			return o
		}
		s.blocks = append(s.blocks, block)
	}
	return outcome{}
}

// end leaves configuration mode. Hanging up does that too, if the daemon will not.
func (s *session) end(ctx context.Context) {
	if s.configuring && s.socket != nil && !s.do(ctx, "end").ok() {
		s.hangUp()
	}
	s.configuring = false
}

// errBatch means that a batch did not go through as a whole. FRR does not say for which command.
var errBatch = errors.New("batch refused")

// batch has the daemon commit the commands together.
func (s *session) batch(ctx context.Context, commands []diffengine.Command) error {
	configure := "configure terminal"
	if s.daemon == "mgmtd" {
		configure += " file-lock"
	}
	s.end(ctx)
	o := s.whenUnlocked(ctx, func() outcome { return outcomeOf(s.begin(ctx, configure)) })
	if !o.ok() {
		return cmp.Or(o.err, errBatch)
	}
	s.configuring, s.blocks, s.batching = true, nil, true
	o = s.startBatch(ctx)
	for rest := commands; o.ok() && len(rest) > 0; {
		outcomes := s.sendSome(ctx, rest)
		if at := slices.IndexFunc(outcomes, outcome.failed); at >= 0 {
			o = outcomes[at]
		}
		rest = rest[len(outcomes):]
	}
	s.batching = false
	if o.err != nil {
		return o.err
	}
	committed, err := s.commit(ctx, len(commands))
	switch {
	case err != nil:
		return err
	case committed && o.ok():
		s.end(ctx)
		return nil
	}
	return cmp.Or(s.restart(ctx), errBatch)
}

// startBatch keeps OSPF's hellos going. FRR 10 sends none from the start of a batch to the next end of one,
// whichever session ends it. So a second session ends an empty batch at once.
func (s *session) startBatch(ctx context.Context) outcome {
	if daemon := program(s.daemon); daemon != "ospfd" && daemon != "ospf6d" {
		return s.do(ctx, startBatch)
	}
	second := &conn{daemon: s.daemon, path: s.path, timeout: s.timeout}
	defer second.hangUp()
	ready := outcomeOf(second.begin(ctx, "configure terminal")).ok()
	o := s.do(ctx, startBatch)
	if ready {
		// If this fails, the batch's own end still brings the hellos back.
		_, _ = second.ask(ctx, endBatch)
	}
	return o
}

const (
	startBatch = "XFRR_start_configuration"
	endBatch   = "XFRR_end_configuration"
)

func (s *session) commit(ctx context.Context, commands int) (bool, error) {
	a, err := s.askWithin(ctx, s.timeout+time.Duration(commands)*commitTime, endBatch)
	// FRR 8 reports a failed commit in words only.
	return a.ok() && !bytes.Contains(a.text, []byte("Configuration failed")), err
}

// restart hangs up and waits for the daemon to do the same. After a failed batch mgmtd 10.3 keeps the
// transaction until its session ends, and aborts if that session sends more.
func (s *session) restart(ctx context.Context) error {
	s.configuring = false
	if unix, ok := s.socket.(*net.UnixConn); ok && unix.CloseWrite() == nil {
		_, _ = unix.Read(make([]byte, 1))
	}
	s.hangUp()
	for deadline := time.Now().Add(s.timeout); s.daemon == "mgmtd"; time.Sleep(time.Millisecond) {
		a, err := s.begin(ctx, "show mgmt transaction all")
		if err != nil || !bytes.Contains(a.text, []byte("CONFIG")) {
			return err
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("mgmtd %w: it keeps a failed transaction", ErrHung)
		}
	}
	return nil
}
