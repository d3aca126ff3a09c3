package deploy_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// With this variable set, the test binary is a small container runtime.
const containerVariable = "NOVAROUTE_TEST_CONTAINER"

func TestMain(m *testing.M) {
	if text := os.Getenv(containerVariable); text != "" {
		var spec containerSpec
		err := json.Unmarshal([]byte(text), &spec)
		if err == nil {
			err = spec.become()
		}
		fmt.Fprintln(os.Stderr, "start the container:", err)
		os.Exit(125)
	}
	m.Run()
}

type containerSpec struct {
	Root         string // "/" is the router's own files
	ReadOnlyRoot bool
	Mounts       []bindMount
	Capabilities []uintptr
	Argv, Env    []string
	PIDFile      string
}

type bindMount struct {
	Source, Target string
	ReadOnly       bool
}

// become runs as process 1 of new mount and PID namespaces, and returns only an error.
func (s containerSpec) become() error {
	runtime.LockOSThread() // Capabilities belong to a thread.
	pidInRouter, err := os.Readlink("/proc/self")
	if err != nil {
		return err
	}
	if err := os.WriteFile(s.PIDFile, []byte(pidInRouter), 0o600); err != nil {
		return err
	}
	if err := s.enterRoot(); err != nil {
		return err
	}
	for capability := range uintptr(unix.CAP_LAST_CAP + 1) {
		if !slices.Contains(s.Capabilities, capability) {
			if err := unix.Prctl(unix.PR_CAPBSET_DROP, capability, 0, 0, 0); err != nil && !errors.Is(err, unix.EINVAL) {
				return err
			}
		}
	}
	return unix.Exec(s.Argv[0], s.Argv, s.Env)
}

func (s containerSpec) enterRoot() error {
	for _, m := range append(s.Mounts, bindMount{"/dev", "/dev", false}, bindMount{"/proc", "/proc", false}) {
		if err := bind(m.Source, filepath.Join(s.Root, m.Target), m.ReadOnly); err != nil {
			return fmt.Errorf("mount %s: %w", m.Target, err)
		}
	}
	if s.ReadOnlyRoot {
		if err := bind(s.Root, s.Root, true); err != nil {
			return err
		}
	}
	if err := unix.Mount("proc", filepath.Join(s.Root, "proc"), "proc", 0, ""); err != nil {
		return err
	}
	return errors.Join(unix.Chroot(s.Root), os.Chdir("/"))
}

func bind(source, target string, readOnly bool) error {
	if err := os.MkdirAll(target, 0o755); err != nil {
		return err
	}
	if err := unix.Mount(source, target, "", unix.MS_BIND|unix.MS_REC, ""); err != nil || !readOnly {
		return err
	}
	return unix.Mount("", target, "", unix.MS_BIND|unix.MS_REMOUNT|unix.MS_RDONLY, "")
}

type container struct {
	t      *testing.T
	router *lab.Router
	dir    string
	exit   chan error
}

func startContainer(t *testing.T, router *lab.Router, spec containerSpec) *container {
	t.Helper()
	c := &container{t: t, router: router, dir: t.TempDir(), exit: make(chan error, 1)}
	spec.PIDFile = filepath.Join(c.dir, "pid")
	text, err := json.Marshal(spec)
	kubetest.Must(t, err)
	self, err := os.Executable()
	kubetest.Must(t, err)
	log, err := os.Create(filepath.Join(c.dir, "log"))
	kubetest.Must(t, err)
	defer log.Close()

	cmd := router.Command("unshare", "--mount", "--pid", "--kill-child", self)
	cmd.Env = append(cmd.Env, containerVariable+"="+string(text))
	cmd.Stdout, cmd.Stderr = log, log
	kubetest.Must(t, cmd.Start())
	go func() {
		c.exit <- cmd.Wait()
		close(c.exit)
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // It may have ended.
		if end := <-c.exit; t.Failed() {
			t.Logf("%s ended with %v, and logged:\n%s", strings.Join(spec.Argv, " "), end, c.log())
		}
	})
	return c
}

func (c *container) log() string {
	text, _ := os.ReadFile(filepath.Join(c.dir, "log"))
	return string(text)
}

// stop sends SIGTERM to the first process alone, as a kubelet does, and wants a clean end.
func (c *container) stop() {
	c.t.Helper()
	c.router.Run("sh", "-c", `kill -TERM "$(cat "$0")"`, filepath.Join(c.dir, "pid"))
	kubetest.Must(c.t, <-c.exit)
}
