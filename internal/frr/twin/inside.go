package twin

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/vishvananda/netlink"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// processName is what a program is started as, to be a twin's first process.
const processName = "novaroute-twin"

// The twin's own folders. Everything that it writes is in memory.
const (
	socketDir = "/run/frr"
	workDir   = "/run/twin"
)

// startLimit is for one daemon to answer.
const startLimit = 30 * time.Second

// init lets every program that can start a twin be its first process too.
func init() {
	if os.Args[0] == processName && os.Getpid() == 1 {
		serve()
		os.Exit(0) // and the kernel ends the daemons
	}
}

// serve returns as soon as the parent's end of the input closes, whatever is going on.
func serve() {
	time.AfterFunc(timeLimit, func() { os.Exit(1) })
	requests, replies := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	syscall.CloseOnExec(handoverFD)
	var s setup
	if requests.Decode(&s) != nil {
		return
	}
	go func() {
		var r reply
		if err := s.start(); err != nil {
			r = reply{Output: err.Error(), Failed: true}
		}
		_ = replies.Encode(r)
	}()
	for {
		var r request
		if requests.Decode(&r) != nil {
			return
		}
		go func() { _ = replies.Encode(s.answer(r)) }()
	}
}

func (s *setup) answer(r request) (a reply) {
	var err error
	switch {
	case r.Load != nil:
		return s.load(*r.Load)
	case r.Dial != nil:
		err = s.far.dial(*r.Dial)
	case r.Trace != nil:
		a.Output = trace(*r.Trace)
	case r.List:
		a.Routes, err = listRoutes()
	default:
		err = errors.Join(changeRoutes(netlink.RouteReplace, r.Add), changeRoutes(netlink.RouteDel, r.Remove))
	}
	if err != nil {
		return reply{Output: err.Error(), Failed: true}
	}
	return a
}

func (s *setup) start() error {
	if err := s.isolate(); err != nil {
		return fmt.Errorf("the twin cannot be isolated: %w", err)
	}
	if s.Wired {
		var err error
		if s.far, err = newFarSide(); err != nil {
			return fmt.Errorf("the twin cannot have neighbors: %w", err)
		}
	}
	if err := s.addLinks(); err != nil {
		return err
	}
	client := frr.New(frr.Options{SocketDir: socketDir})
	defer client.Close()
	// A daemon that finds mgmtd or zebra missing tries again only after a pause.
	var starting []startingDaemon
	for i, d := range s.Daemons {
		started, err := d.start()
		if err != nil {
			return err
		}
		starting = append(starting, started)
		if d.Name != "mgmtd" && d.Name != "zebra" && i < len(s.Daemons)-1 {
			continue
		}
		for _, started := range starting {
			if err := started.await(client, s.Daemons[0].Name == "mgmtd"); err != nil {
				return err
			}
		}
		starting = nil
	}
	return nil
}

type startingDaemon struct {
	name string
	// ended gets what the daemon has printed, if it ends.
	ended chan string
}

func (d daemon) start() (startingDaemon, error) {
	// FRR sizes its tables by the limit on open files, which can be a billion.
	cmd := exec.Command(d.Program, append(d.Args, "--user", "root", "--group", "root", "--vty_port", "0", "--limit-fds", "4096",
		"--vty_socket", socketDir, "--pid_file", socketDir+"/"+d.Name+".pid", "--log", "file:"+os.DevNull)...)
	var output bytes.Buffer
	cmd.Stderr, cmd.Dir = &output, workDir
	if err := cmd.Start(); err != nil {
		return startingDaemon{}, err
	}
	started := startingDaemon{d.Name, make(chan string, 1)}
	go func() {
		_ = cmd.Wait()
		started.ended <- strings.TrimSpace(output.String())
	}()
	return started, nil
}

func (d startingDaemon) await(client *frr.Client, hasMgmtd bool) error {
	ctx, cancel := context.WithTimeout(context.Background(), startLimit)
	defer cancel()
	for !d.isReady(ctx, client, hasMgmtd) {
		select {
		case output := <-d.ended:
			return fmt.Errorf("%s does not start in the twin: %s", d.name, output)
		case <-ctx.Done():
			return fmt.Errorf("%s does not start in the twin within %v", d.name, startLimit)
		case <-time.After(3 * time.Millisecond):
		}
	}
	return nil
}

// isReady reports whether a daemon answers and, if it gets its config from mgmtd, is known there.
func (d startingDaemon) isReady(ctx context.Context, client *frr.Client, hasMgmtd bool) bool {
	answer, err := client.Show(ctx, d.name, "show version")
	if err != nil {
		return false
	}
	n, _ := release.Parse(strings.TrimPrefix(string(answer), "FRRouting "))
	managed := d.name == "staticd" || slices.Contains([]string{"zebra", "ripd", "ripngd"}, d.name) && release.From(10, 0).Has(n)
	if !managed || !hasMgmtd {
		return true
	}
	backends, _ := client.Show(ctx, "mgmtd", "show mgmt backend-adapter all")
	return bytes.Contains(backends, []byte(d.name))
}

func (s setup) load(text []byte) reply {
	const path = workDir + "/frr.conf"
	if err := errors.Join(os.WriteFile(path, append(text, '\n'), 0o600), os.WriteFile(workDir+"/vtysh.conf", nil, 0o600)); err != nil {
		return reply{Output: err.Error(), Failed: true}
	}
	cmd := exec.Command(s.Vtysh, "--vty_socket", socketDir, "--config_dir", workDir, "-f", path)
	cmd.Dir = workDir
	output, err := cmd.CombinedOutput()
	return reply{Output: string(output), Failed: err != nil}
}
