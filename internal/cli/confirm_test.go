package cli_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	operatorNetwork = "198.51.100.0/24"
	reachable       = "ip route " + operatorNetwork + " 10.0.0.2\n"
	cutOff          = "ip route 203.0.113.0/24 10.0.0.2\n"
)

// TestLostOperatorGetsTheRouteBack has an operator cut their own route from a shell, which then
// dies with all that it started, as at the end of an SSH session.
func TestLostOperatorGetsTheRouteBack(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router := lab.Start(t, v, "zebra", "staticd")
		lab.Link(router, "eth0", []string{"10.0.0.1/24"}, lab.StartHost(t), "eth0", []string{"10.0.0.2/24"})
		router.Load(reachable)
		awaitRoute(t, router, true)

		t.Run("at the deadline", func(t *testing.T) {
			cutAndDie(t, router, "4s")
			awaitRoute(t, router, true)
		})
		t.Run("when the watcher is told to end", func(t *testing.T) {
			state := cutAndDie(t, router, "1h")
			if err := syscall.Kill(watcherOf(t, state), syscall.SIGTERM); err != nil {
				t.Fatal(err)
			}
			awaitRoute(t, router, true)
		})
	})
}

func cutAndDie(t *testing.T, router *lab.Router, within string) (stateDir string) {
	stateDir = t.TempDir()
	file := filepath.Join(stateDir, "frr.conf")
	if err := os.WriteFile(file, []byte(cutOff), 0o600); err != nil {
		t.Fatal(err)
	}
	shell := router.Command("sh", "-c", `novaroute apply "$0" --yes --state-dir "$1" --confirm-within "$2"; sleep 600`, file, stateDir, within)
	shell.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := shell.Start(); err != nil {
		t.Fatal(err)
	}
	awaitRoute(t, router, false)
	for _, signal := range []syscall.Signal{syscall.SIGHUP, syscall.SIGKILL} {
		_ = syscall.Kill(-shell.Process.Pid, signal)
	}
	_ = shell.Wait()
	t.Cleanup(func() {
		lab.Eventually(t, "the watcher to end", func() error {
			if locks, _ := filepath.Glob(filepath.Join(stateDir, "*", "watcher-*")); locks != nil {
				return errors.New("it holds its lock")
			}
			return nil
		})
	})
	return stateDir
}

func awaitRoute(t *testing.T, router *lab.Router, present bool) {
	t.Helper()
	lab.Eventually(t, "the operator's route", func() error {
		if routes := router.KernelRoutes(operatorNetwork); len(routes) > 0 != present {
			return fmt.Errorf("the kernel has %v", routes)
		}
		return nil
	})
}

// watcherOf finds the process that this test's own state folder was given to.
func watcherOf(t *testing.T, stateDir string) int {
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		if args := string(text); strings.HasPrefix(args, "novaroute\x00await-confirmation\x00") && strings.HasSuffix(args, "\x00"+stateDir+"\x00") {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			return pid
		}
	}
	t.Fatal("no watcher runs")
	return 0
}
