package lab

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

// Load applies config with `vtysh -f`, on top of what runs.
func (r *Router) Load(config string) {
	r.t.Helper()
	must(r.t, "load config", r.TryLoad(config))
}

// TryLoad is Load, but returns what FRR refused.
func (r *Router) TryLoad(config string) error {
	file, err := os.CreateTemp(r.dir, "*.conf")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if _, err := file.WriteString(config + "\n"); err != nil {
		return err
	}
	output, err := r.Command("vtysh", "-f", file.Name()).CombinedOutput()
	if err != nil {
		return fmt.Errorf("vtysh -f: %w\n%s", err, output)
	}
	if lockedOut.Match(output) {
		return fmt.Errorf("vtysh -f: %s", output)
	}
	return nil
}

// lockedOut is what mgmtd says while another session edits. vtysh may exit 0 after it.
var lockedOut = regexp.MustCompile(`(?i)could not lock|transaction is already in progress`)

// Vtysh runs the commands in one vtysh and returns its output.
func (r *Router) Vtysh(commands ...string) string {
	r.t.Helper()
	var args []string
	for _, command := range commands {
		args = append(args, "-c", command)
	}
	return r.Run("vtysh", args...)
}

// VtyshPath returns a program for use outside the router. It runs vtysh with the router's own
// files, since the host may have no FRR, and then PAM admits nobody.
func (r *Router) VtyshPath() string {
	r.t.Helper()
	path := filepath.Join(r.dir, "vtysh")
	// A child writes it: a file that this process has open could be busy in another goroutine's fork.
	r.Run("sh", "-c", `printf '#!/bin/sh\nexec nsenter --target %s --mount vtysh "$@"\n' "$1" >"$0" && chmod +x "$0"`, path, fmt.Sprint(r.pid))
	return path
}

// Running returns the running config as vtysh merges it, without the heading.
func (r *Router) Running() string {
	r.t.Helper()
	output := r.Vtysh("show running-config")
	if _, config, found := strings.Cut(output, "Current configuration:\n"); found {
		return config
	}
	return output
}

// Show sends one command straight to a daemon, at a hundredth of the cost of Vtysh.
func (r *Router) Show(daemon, command string) string {
	r.t.Helper()
	output, err := r.TryShow(daemon, command)
	must(r.t, daemon, err)
	return output
}

// TryShow is Show, but returns its error.
func (r *Router) TryShow(daemon, command string) (string, error) {
	conn, err := net.Dial("unix", filepath.Join(r.SocketDir(), daemon+".vty"))
	if err != nil {
		return "", err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(patience)); err != nil {
		return "", err
	}
	vty := bufio.NewReadWriter(bufio.NewReader(conn), bufio.NewWriter(conn))
	if _, err := exchange(vty, "enable"); err != nil {
		return "", err
	}
	return exchange(vty, command)
}

// exchange sends a command and reads its reply, which ends with three NULs and a status.
func exchange(vty *bufio.ReadWriter, command string) (string, error) {
	_, _ = vty.WriteString(command + "\x00") // Flush reports the error.
	if err := vty.Flush(); err != nil {
		return "", err
	}
	reply, err := vty.ReadString(0)
	if err != nil {
		return "", err
	}
	reply = strings.TrimSuffix(reply, "\x00")
	var trailer [3]byte
	if _, err := io.ReadFull(vty, trailer[:]); err != nil {
		return "", err
	}
	if status := trailer[2]; status != 0 {
		return reply, fmt.Errorf("%q: status %d: %s", command, status, strings.TrimSpace(reply))
	}
	return reply, nil
}
