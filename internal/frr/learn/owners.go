package learn

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/internal/frr/grammar"
)

// standIns listen where vtysh looks for daemons, and accept every command.
type standIns struct {
	listeners []net.Listener

	mu sync.Mutex
	// heard is in the order of sending, since vtysh waits for each answer.
	heard []heardLine
}

type heardLine struct{ daemon, line string }

func startStandIns(dir string) (*standIns, error) {
	s := new(standIns)
	for _, daemon := range grammar.Daemons {
		listener, err := net.Listen("unix", filepath.Join(dir, daemon+".vty"))
		if err != nil {
			s.close()
			return nil, err
		}
		s.listeners = append(s.listeners, listener)
		go func() {
			for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
				go s.serve(daemon, conn)
			}
		}()
	}
	return s, nil
}

func (s *standIns) serve(daemon string, conn net.Conn) {
	defer func() { _ = conn.Close() }()
	in := bufio.NewReader(conn)
	for line, err := in.ReadString(0); err == nil; line, err = in.ReadString(0) {
		s.mu.Lock()
		s.heard = append(s.heard, heardLine{daemon, strings.Trim(line, "\x00\n ")})
		s.mu.Unlock()
		_, _ = conn.Write([]byte{0, 0, 0, 0})
	}
}

// close returns what the stand-ins have heard.
func (s *standIns) close() []heardLine {
	for _, listener := range s.listeners {
		_ = listener.Close()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.heard
}

// findOwners has vtysh send an example of each command, and notes who gets it.
// It drops the commands that vtysh neither sends nor lists as its own.
func (v vtysh) findOwners(ctx context.Context, blocks []block, commands grammar.Blocks, own listing) error {
	var script []string
	exampleAt := map[*grammar.Command]int{}
	entry := entries(blocks, commands)
	for _, b := range blocks {
		inside := false
		for i := 0; entry[b.name] != nil && i < len(commands[b.name]); i++ {
			if !inside {
				script = append(script, entry[b.name]...)
			}
			c := &commands[b.name][i]
			exampleAt[c], inside = len(script), c.Opens == ""
			script = append(script, example(c.Notation))
		}
	}
	script = append(script, "end") // to see that vtysh got this far
	listening, err := startStandIns(v.dir)
	if err != nil {
		return err
	}
	_, err = v.run(ctx, script)
	heard := listening.close()
	if err != nil {
		return err
	}
	recipients := recipientsOf(script, heard)
	if recipients[len(script)-1] == nil {
		return fmt.Errorf("%s did not send its commands on; see /etc/pam.d/frr for who may use it", v.program)
	}
	blockOwners := map[string]string{}
	for _, b := range blocks {
		for i := range commands[b.name] {
			c := &commands[b.name][i]
			if at, sent := exampleAt[c]; sent {
				c.Owners = strings.Join(slices.Sorted(slices.Values(recipients[at])), " ")
			}
			if c.Owners == "" {
				c.Owners = blockOwners[b.name] // vtysh found the example ambiguous
			}
			if c.Opens != "" && blockOwners[c.Opens] == "" {
				blockOwners[c.Opens] = c.Owners
			}
		}
		commands[b.name] = slices.DeleteFunc(commands[b.name], func(c grammar.Command) bool {
			return c.Owners == "" && !slices.Contains(own[b.listed], c.Notation)
		})
	}
	return nil
}

// recipientsOf returns the daemons that heard each line of a script. Some lines reach none.
func recipientsOf(script []string, heard []heardLine) [][]string {
	recipients, at := make([][]string, len(script)), 0
	for _, h := range heard {
		next := at
		if script[at] == h.line && slices.Contains(recipients[at], h.daemon) {
			next++
		}
		// Every "end" is heard, so a line that does not come before the next is one of vtysh's own.
		for next < len(script) && script[next] != h.line && (next == at || script[next] != "end") {
			next++
		}
		if next < len(script) && script[next] == h.line {
			at = next
			recipients[at] = append(recipients[at], h.daemon)
		}
	}
	return recipients
}
