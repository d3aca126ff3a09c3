package lab

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
)

type daemon struct {
	process *os.Process
	exited  chan struct{}
}

// Start starts an FRR router with an empty config. With no daemons named it runs zebra, staticd,
// bgpd, bfdd, ospfd and ospf6d. From FRR 9.0 on, mgmtd is added.
func Start(t T, v Version, daemons ...string) *Router {
	t.Helper()
	return newRouter(t, v).startFRR(daemons)
}

// StartLogged is Start for a router whose [Router.Commands] are wanted. Its running config has
// the line "log commands", which cannot be removed.
func StartLogged(t T, v Version, daemons ...string) *Router {
	t.Helper()
	r := newRouter(t, v)
	r.logged = true
	return r.startFRR(daemons)
}

func (r *Router) startFRR(daemons []string) *Router {
	r.t.Helper()
	if len(daemons) == 0 {
		daemons = []string{"zebra", "staticd", "bgpd", "bfdd", "ospfd", "ospf6d"}
	}
	// A daemon that finds mgmtd or zebra missing tries again only after a pause.
	if r.version.From(9, 0) {
		r.StartDaemon("mgmtd")
	}
	if slices.Contains(daemons, "zebra") {
		r.StartDaemon("zebra")
	}
	rest := slices.DeleteFunc(slices.Clone(daemons), func(name string) bool { return name == "mgmtd" || name == "zebra" })
	for _, name := range rest {
		r.launch(name, r.frrArgs(name)...)
	}
	for _, name := range rest {
		r.awaitFRR(name)
	}
	return r
}

// StartDaemon starts one of FRR's daemons, with an empty config, and waits until it answers.
func (r *Router) StartDaemon(name string, args ...string) {
	r.t.Helper()
	r.launch(name, append(r.frrArgs(name), args...)...)
	r.awaitFRR(name)
}

func (r *Router) frrArgs(name string) []string {
	// FRR sizes its tables by the limit on open files, which can be a billion.
	args := []string{"--vty_port", "0", "--limit-fds", "4096", "--log", "file:/run/frr/" + name + ".log"}
	if r.logged {
		args = append(args, "--command-log-always")
	}
	if r.namespaceVRFs && (name == "zebra" || r.version.From(10, 3)) {
		args = append(args, "--vrfwnetns")
	}
	if name == "zebra" {
		args = append(args, "--nl-bufsize", "90000000") // as in Debian's /etc/frr/daemons
	}
	return args
}

func (r *Router) launch(name string, args ...string) {
	r.t.Helper()
	output, err := os.OpenFile(filepath.Join(r.SocketDir(), name+".out"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o644)
	must(r.t, "start "+name, err)
	defer output.Close()
	cmd := r.Command(name, args...)
	cmd.Stdout, cmd.Stderr, cmd.Dir = output, output, "/"
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	must(r.t, "start "+name, cmd.Start())

	d := &daemon{process: cmd.Process, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait()
		close(d.exited)
	}()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.daemons[name] = d
}

func (r *Router) await(name string, answers func() error) {
	r.t.Helper()
	Eventually(r.t, name+" to answer", func() error {
		select {
		case <-r.daemon(name).exited:
			r.t.Fatalf("%s exited as it started", name)
		default:
		}
		return answers()
	})
}

func (r *Router) awaitFRR(name string) {
	r.t.Helper()
	r.await(name, func() error {
		if _, err := r.TryShow(name, "show version"); err != nil {
			return err
		}
		managed := name == "staticd" && r.version.From(9, 0) ||
			slices.Contains([]string{"zebra", "ripd", "ripngd"}, name) && r.version.From(10, 0)
		if !managed {
			return nil
		}
		// These take their config from mgmtd, once they have registered there.
		backends, err := r.TryShow("mgmtd", "show mgmt backend-adapter all")
		if err == nil && !strings.Contains(backends, name) {
			return fmt.Errorf("mgmtd does not know %s yet", name)
		}
		return nil
	})
}

func (r *Router) daemon(name string) *daemon {
	r.t.Helper()
	r.mu.Lock()
	d := r.daemons[name]
	r.mu.Unlock()
	if d == nil {
		r.t.Fatalf("%s was never started", name)
	}
	return d
}

// Signal sends a daemon a signal.
func (r *Router) Signal(name string, signal os.Signal) {
	r.t.Helper()
	must(r.t, "signal "+name, r.daemon(name).process.Signal(signal))
}

// Kill ends a daemon with SIGKILL, and waits until it is gone.
func (r *Router) Kill(name string) {
	r.t.Helper()
	r.daemon(name).stop(syscall.SIGKILL)
}

// Stop ends a daemon with SIGTERM, and waits until it is gone.
func (r *Router) Stop(name string) {
	r.t.Helper()
	r.daemon(name).stop(syscall.SIGTERM)
}

func (d *daemon) stop(signal os.Signal) {
	_ = d.process.Signal(signal) // It may have exited already.
	<-d.exited
}

func (r *Router) stopDaemons() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, d := range r.daemons {
		d.stop(syscall.SIGKILL)
	}
}

func (r *Router) logs(pattern string) []string {
	paths, _ := filepath.Glob(filepath.Join(r.SocketDir(), pattern))
	return paths
}

var (
	loggedConfig = regexp.MustCompile(`(?m)vty\[[^\]]*\]@\S*\(config[^)]*\)# +(.*\S)`)
	notAChange   = regexp.MustCompile(`^(end|exit(-\S+)?|quit|XFRR_\w+|do .*|[!#].*)$`)
)

// Commands returns the configuration commands that the daemons have received so far, daemon by
// daemon, each as "bgpd: router bgp 65001". Those that only leave a block are left out.
func (r *Router) Commands() []string {
	r.t.Helper()
	if !r.logged {
		r.t.Fatalf("Commands needs a router from StartLogged")
	}
	var commands []string
	for _, path := range r.logs("*.log") {
		text, err := os.ReadFile(path)
		must(r.t, "read a log", err)
		for _, match := range loggedConfig.FindAllSubmatch(text, -1) {
			if !notAChange.Match(match[1]) {
				commands = append(commands, strings.TrimSuffix(filepath.Base(path), ".log")+": "+string(match[1]))
			}
		}
	}
	return commands
}

var loggedQuery = regexp.MustCompile(`vty\[[^\]]*\]@[^(]*[#>] `)

func (r *Router) printLogs() {
	const tail = 12
	for _, path := range append(r.logs("*.log"), r.logs("*.out")...) {
		text, _ := os.ReadFile(path)
		lines := slices.DeleteFunc(slices.Collect(strings.Lines(string(text))), loggedQuery.MatchString)
		if len(lines) > 0 {
			r.t.Logf("%s ends:\n%s", path, strings.Join(lines[max(0, len(lines)-tail):], ""))
		}
	}
}
