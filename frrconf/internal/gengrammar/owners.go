package main

import (
	"bufio"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
)

const daemons = "babeld bfdd bgpd eigrpd fabricd isisd ldpd mgmtd nhrpd ospf6d ospfd pathd pbrd pim6d pimd ripd ripngd staticd vrrpd zebra"

// marker goes to every daemon, and so tells each stand-in which example comes next.
const marker = "log filter-text "

// standIns listen where vtysh looks for daemons, and accept every command.
type standIns struct {
	listeners []net.Listener

	mu    sync.Mutex
	heard map[string][]string // by daemon
}

func startStandIns(dir string) (*standIns, error) {
	s := &standIns{heard: map[string][]string{}}
	for daemon := range strings.FieldsSeq(daemons) {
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
		s.heard[daemon] = append(s.heard[daemon], strings.Trim(line, "\x00\n "))
		s.mu.Unlock()
		_, _ = conn.Write([]byte{0, 0, 0, 0})
	}
}

func (s *standIns) close() {
	for _, listener := range s.listeners {
		_ = listener.Close()
	}
}

func (s *standIns) learnOwners(vtysh func(...string) *exec.Cmd, path string, commands map[string][]*command) error {
	var script strings.Builder
	var sent []*command
	entry := map[string]string{}
	for _, b := range blocks {
		for _, c := range commands[b.name] {
			fmt.Fprintf(&script, "%s%d\n%s%s\n", marker, len(sent), entry[b.name], c.example)
			sent = append(sent, c)
			if c.opens != "" {
				entry[c.opens] = entry[b.name] + c.example + "\n"
			}
		}
	}
	if err := os.WriteFile(path, []byte(script.String()), 0o600); err != nil {
		return err
	}
	// The status is of no use: vtysh finds a few examples ambiguous, and goes on.
	output, _ := vtysh("-f", path).CombinedOutput()

	s.mu.Lock()
	defer s.mu.Unlock()
	var current *command
	for daemon, lines := range s.heard {
		for _, line := range lines {
			if n, err := strconv.Atoi(strings.TrimPrefix(line, marker)); err == nil {
				current = sent[n]
			} else if current != nil && line == current.example {
				current.daemons = append(current.daemons, daemon)
			}
		}
	}
	if current == nil {
		return fmt.Errorf("vtysh sent no example: %s", output)
	}
	// Where the example was ambiguous, the command goes where its block does.
	for _, opener := range sent {
		for _, c := range commands[opener.opens] {
			if c.daemons == nil {
				c.daemons = opener.daemons
			}
		}
	}
	return nil
}
