// Package agenttest runs the built agent inside a lab router, and drives it through package
// client. It is for tests and tools only, and needs the lab.
package agenttest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// baseConfig has an owner of each prefix type. An owner's token is Token(owner).
const baseConfig = `{
	"log_level": "debug",
	"metrics_address": "127.0.0.1:9100",
	"owners": {
		"admin":    {"token": "admin-token",    "allowed_prefixes": {"type": "any"}},
		"novaedge": {"token": "novaedge-token", "allowed_prefixes": {"type": "host_only"}},
		"novanet":  {"token": "novanet-token",  "allowed_prefixes": {"type": "subnet"}}
	}
}`

// WithBGP is the config for a node of Pair.
const WithBGP = `{"bgp": {"local_as": 65001, "router_id": "10.0.0.1"}}`

// Token returns an owner's token.
func Token(owner string) string { return owner + "-token" }

// An Agent is one installation of the agent, which may be stopped and started again.
type Agent struct {
	// Client has a connection of its own, which is new after each Start.
	Client                       *client.Client
	Socket, ConfigPath, StateDir string
	Router                       *lab.Router
	// Env is added to the agent's environment.
	Env []string

	t       lab.T
	logPath string
	process *lab.Cmd
}

// Start is New, and starts the agent.
func Start(t lab.T, router *lab.Router, configs ...string) *Agent {
	t.Helper()
	a := New(t, router, configs...)
	a.Start()
	return a
}

// New writes a config, in which each of some JSON objects is merged over those before it.
func New(t lab.T, router *lab.Router, configs ...string) *Agent {
	t.Helper()
	dir, err := os.MkdirTemp("", "agent") // a test's own folder is too long for a socket
	Must(t, err)
	a := &Agent{t: t, Router: router, Socket: filepath.Join(dir, "run", "agent.sock"), ConfigPath: filepath.Join(dir, "config.json"),
		StateDir: filepath.Join(dir, "state"), logPath: filepath.Join(dir, "log")}
	t.Cleanup(func() {
		if a.process != nil {
			a.Kill()
		}
		if log := a.Log(); t.Failed() {
			t.Logf("the end of the agent's log:\n%s", log[max(len(log)-8000, 0):])
		}
		_ = os.RemoveAll(dir)
	})
	a.Configure(configs...)
	return a
}

// Must fails the test on an error.
func Must(t lab.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Configure writes the config anew, as New does.
func (a *Agent) Configure(configs ...string) {
	a.t.Helper()
	merged := map[string]any{"listen_socket": a.Socket, "state_dir": a.StateDir, "frr": map[string]any{"socket_dir": a.Router.SocketDir(), "rehearse": "never"}}
	for _, text := range append([]string{baseConfig}, configs...) {
		var layer map[string]any
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		Must(a.t, decoder.Decode(&layer))
		merge(merged, layer)
	}
	text, err := json.MarshalIndent(merged, "", "  ")
	Must(a.t, errors.Join(err, os.WriteFile(a.ConfigPath, text, 0o600)))
}

// merge deletes the keys whose value is null.
func merge(into, layer map[string]any) {
	for key, value := range layer {
		inner, isObject := value.(map[string]any)
		existing, wasObject := into[key].(map[string]any)
		switch {
		case isObject && wasObject:
			merge(existing, inner)
		case value == nil:
			delete(into, key)
		default:
			into[key] = value
		}
	}
}

// Start starts the agent and waits until it answers.
func (a *Agent) Start() {
	a.t.Helper()
	log, err := os.OpenFile(a.logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	Must(a.t, err)
	defer log.Close()
	starts := a.Logged("agent started")
	a.process = a.Router.Command(lab.Build(a.t, "cmd/novaroute-agent"), "--config", a.ConfigPath)
	a.process.Stderr, a.process.Env = log, append(a.process.Environ(), a.Env...)
	Must(a.t, a.process.Start())
	a.AwaitLog("agent started", starts+1)
	a.Client = a.Dial()
}

// Dial returns another connection, which ends with the test at the latest.
func (a *Agent) Dial() *client.Client {
	a.t.Helper()
	conn, err := client.Dial(a.Socket)
	Must(a.t, err)
	a.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// PID returns the running agent's process id.
func (a *Agent) PID() int { return a.process.Process.Pid }

// Kill ends the agent with SIGKILL.
func (a *Agent) Kill() { _ = a.end(syscall.SIGKILL) }

// Stop sends the agent a signal, and fails unless it exits with 0.
func (a *Agent) Stop(signal os.Signal) {
	a.t.Helper()
	Must(a.t, a.end(signal))
}

func (a *Agent) end(signal os.Signal) error {
	process := a.process
	a.process = nil
	return errors.Join(process.Process.Signal(signal), process.Wait())
}

// Reload sends SIGHUP, and waits until the agent has taken or refused its config.
func (a *Agent) Reload() {
	a.t.Helper()
	count := func() int { return a.Logged("config reloaded") + a.Logged("the config is not valid") }
	before := count()
	Must(a.t, a.process.Process.Signal(syscall.SIGHUP))
	Await(a.t, "the reload", func() bool { return count() > before })
}

// Await waits until a condition holds.
func Await(t lab.T, what string, holds func() bool) {
	t.Helper()
	lab.Eventually(t, what, func() error {
		if !holds() {
			return errors.New("it does not hold")
		}
		return nil
	})
}

// Log returns all that the agent has logged, over all its runs.
func (a *Agent) Log() string {
	text, _ := os.ReadFile(a.logPath)
	return string(text)
}

// Logged counts a text in the log.
func (a *Agent) Logged(text string) int { return strings.Count(a.Log(), text) }

// AwaitLog waits until the log has a text so many times.
func (a *Agent) AwaitLog(text string, times int) {
	a.t.Helper()
	Await(a.t, fmt.Sprintf("%q in the log %d times", text, times), func() bool { return a.Logged(text) >= times })
}

// Get asks the agent's HTTP server.
func (a *Agent) Get(path string) (status int, body string) {
	a.t.Helper()
	dial := func(ctx context.Context, network, address string) (conn net.Conn, err error) {
		err = a.Router.Do(func() error {
			conn, err = new(net.Dialer).DialContext(ctx, network, address)
			return err
		})
		return conn, err
	}
	browser := http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true, DisableCompression: true}}
	response, err := browser.Get("http://127.0.0.1:9100" + path)
	Must(a.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	Must(a.t, err)
	return response.StatusCode, string(text)
}

// Metric returns the value of a series, written as /metrics does, or -1 if there is none.
func (a *Agent) Metric(series string) float64 {
	a.t.Helper()
	_, body := a.Get("/metrics")
	for line := range strings.Lines(body) {
		if text, ok := strings.CutPrefix(line, series+" "); ok {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			Must(a.t, err)
			return value
		}
	}
	return -1
}

// Pause holds the agent with SIGSTOP while something happens, which may be its end.
func (a *Agent) Pause(meanwhile func()) {
	a.t.Helper()
	Must(a.t, a.process.Process.Signal(syscall.SIGSTOP))
	meanwhile()
	if a.process != nil {
		Must(a.t, a.process.Process.Signal(syscall.SIGCONT))
	}
}
