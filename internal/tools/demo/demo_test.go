package main

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const screenLines = 45

// demo prepares run.sh, and checks after the test that it has left no file and no process behind.
func demo(t *testing.T) *exec.Cmd {
	dir, err := os.MkdirTemp("", "d") // a test's own folder is too long for a socket
	agenttest.Must(t, err)
	t.Cleanup(func() {
		defer os.RemoveAll(dir)
		agenttest.Await(t, "the demo's files and processes to go", func() bool {
			left, _ := os.ReadDir(dir)
			return len(left) == 0 && !anyProcessNames(dir)
		})
	})
	cmd := exec.Command("./run.sh")
	cmd.Env, cmd.SysProcAttr = append(os.Environ(), "TMPDIR="+dir), &syscall.SysProcAttr{Setpgid: true}
	return cmd
}

// anyProcessNames finds the agent, and the first process of a router, with which all its others end.
func anyProcessNames(dir string) bool {
	paths, _ := filepath.Glob("/proc/[0-9]*/cmdline")
	return slices.ContainsFunc(paths, func(path string) bool {
		arguments, _ := os.ReadFile(path)
		return strings.Contains(string(arguments), dir+"/")
	})
}

func wantStory(t *testing.T, cmd *exec.Cmd, ending string) {
	out, err := cmd.CombinedOutput()
	story := regexp.MustCompile(`(?s)1\. The preview.*\| router bgp 65001.*2\. The diff.*\+ +network 192.0.2.11/32.*Impact: no session resets.*` + ending)
	t.Logf("\n%s", out)
	if err != nil || !story.Match(out) || strings.Count(string(out), "\n") > screenLines {
		t.Errorf("%v, or this is not the story on one screen", err)
	}
}

func TestAsRoot(t *testing.T) {
	lab.Require(t)
	wantStory(t, demo(t), `The peer has 192.0.2.11/32: next hop 10.0.0.1, AS path 65001, MED 50.*It took \d+ ms .* 0 session resets`+
		`.*4\. On the peer.*the table loses 1 prefix: 192.0.2.11/32.*1 route lost\.\n$`)
}

func TestWithoutRoot(t *testing.T) {
	cmd := demo(t)
	if os.Geteuid() == 0 {
		// In a user namespace it is nobody, and can still use the build cache.
		nobody := []syscall.SysProcIDMap{{ContainerID: 65534, HostID: 0, Size: 1}}
		cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWUSER, UidMappings: nobody, GidMappings: nobody}
	}
	wantStory(t, cmd, `needs root.*With root .* two FRR routers`)
}

func TestCtrlC(t *testing.T) {
	lab.Require(t)
	cmd := demo(t)
	out, err := cmd.StdoutPipe()
	agenttest.Must(t, err)
	agenttest.Must(t, cmd.Start())
	for lines := bufio.NewScanner(out); !strings.HasPrefix(lines.Text(), "3. "); {
		if !lines.Scan() {
			t.Fatalf("the routers never ran: %v", cmd.Wait())
		}
	}
	agenttest.Must(t, syscall.Kill(-cmd.Process.Pid, syscall.SIGINT))
	_, _ = io.Copy(io.Discard, out)
	_ = cmd.Wait()
}
