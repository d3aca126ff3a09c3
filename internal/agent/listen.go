package agent

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/frr/presence"
)

type listeners struct {
	// web is nil without a metrics_address.
	api, web net.Listener
	presence *presence.Claim
}

func listen(cfg *config.Config) (l listeners, err error) {
	defer func() {
		if err != nil {
			l.close()
		}
	}()
	if l.api, err = listenOnSocket(cfg.ListenSocket); err != nil {
		return l, fmt.Errorf("listen_socket: %w", err)
	}
	if l.presence, err = presence.Announce(cfg.FRR.SocketDir); err != nil {
		return l, err
	}
	if cfg.MetricsAddress != "" {
		if l.web, err = net.Listen("tcp", cfg.MetricsAddress); err != nil {
			return l, fmt.Errorf("metrics_address: %w", err)
		}
	}
	return l, nil
}

// close also deletes the socket.
func (l listeners) close() {
	for _, listener := range []net.Listener{l.api, l.web} {
		if listener != nil {
			_ = listener.Close()
		}
	}
	l.presence.Close()
}

func (l listeners) webAddress() string {
	if l.web == nil {
		return ""
	}
	return l.web.Addr().String()
}

// listenOnSocket replaces a socket that nobody listens on, and nothing else.
func listenOnSocket(path string) (net.Listener, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, err
	}
	if info, err := os.Lstat(path); err == nil {
		if info.Mode().Type() != fs.ModeSocket {
			return nil, fmt.Errorf("%s exists and is not a socket", path)
		}
		conn, err := net.DialTimeout("unix", path, time.Second)
		if err == nil {
			_ = conn.Close()
		}
		if !errors.Is(err, syscall.ECONNREFUSED) {
			return nil, fmt.Errorf("%s is in use: another agent is running", path)
		}
		if err := os.Remove(path); err != nil {
			return nil, err
		}
	}
	// Linux gives the file the socket's mode, so it is never open to others.
	private := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		return errors.Join(raw.Control(func(fd uintptr) { err = syscall.Fchmod(int(fd), 0o600) }), err)
	}}
	return private.Listen(context.Background(), "unix", path)
}

func (a *agent) webServer() *http.Server {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(a.Metrics.Registry, promhttp.HandlerOpts{MaxRequestsInFlight: 10}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("ok")) })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		missing := slices.DeleteFunc(slices.Clone(a.Reconciler.Outcome().Needed), a.Monitor.DaemonStates().Answers)
		if len(missing) > 0 {
			http.Error(w, "no answer from FRR's "+strings.Join(missing, ", "), http.StatusServiceUnavailable)
			return
		}
		_, _ = w.Write([]byte("ready"))
	})
	return &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
}
