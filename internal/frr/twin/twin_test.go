package twin_test

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/twin"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// configVariable has the test program start a twin of the router that it runs in, load this config,
// print the result, and then wait to be killed.
const configVariable = "TWIN_TEST_CONFIG"

func TestMain(m *testing.M) {
	if config := os.Getenv(configVariable); config != "" {
		fmt.Printf("%s\x00", printedBy(config))
		_, _ = os.Stdin.Read(make([]byte, 1))
		return
	}
	m.Run()
}

func printedBy(config string) string {
	ctx, live := context.Background(), frr.New(frr.Options{})
	state, err := live.Running(ctx)
	if err != nil {
		return err.Error()
	}
	copied, err := twin.Start(ctx, live, state, config)
	if err != nil {
		return err.Error()
	}
	if _, _, err := copied.Load([]byte(config)); err != nil {
		return err.Error()
	}
	if state, err = copied.Running(ctx); err != nil {
		return err.Error()
	}
	return state.Text
}

// startParent returns the process that holds a twin, and what that has made of a config.
func startParent(t *testing.T, router *lab.Router, config string, user *syscall.Credential) (*exec.Cmd, string) {
	// The test program's own folder may be closed to others.
	router.Run("install", "-m", "755", os.Args[0], "/usr/bin/twin-test")
	cmd := router.Command("/usr/bin/twin-test")
	cmd.Env, cmd.Dir, cmd.SysProcAttr = append(cmd.Env, configVariable+"="+config), "/", &syscall.SysProcAttr{Credential: user}
	_, _ = cmd.StdinPipe()
	output, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	printed, _ := bufio.NewReader(output).ReadString(0)
	return cmd.Cmd, printed
}

func processes(router *lab.Router) (names []string) {
	paths, _ := filepath.Glob(router.Path("/proc/[0-9]*/cmdline"))
	for _, path := range paths {
		if line, _ := os.ReadFile(path); len(line) > 0 {
			names = append(names, string(line))
		}
	}
	return names
}

func TestATwinReachesNothingAndEndsWithItsParent(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router, peer := lab.Start(t, v, "zebra", "staticd", "bgpd", "nhrpd"), lab.StartHost(t)
		lab.Link(router, "e1", []string{"10.0.0.1/24"}, peer, "e1", []string{"10.0.0.2/24"})
		for _, end := range []*lab.Router{router, peer} {
			end.Run("sh", "-c", "echo 1 >/proc/sys/net/ipv6/conf/e1/disable_ipv6") // for a link with no packets of its own
		}
		packets := func() uint64 {
			link, _ := router.Netlink().LinkByName("e1")
			return link.Attrs().Statistics.TxPackets
		}
		dir := t.TempDir()
		var socket net.Listener
		if err := router.Do(func() (err error) {
			socket, err = net.Listen("unix", filepath.Join(dir, "events"))
			return err
		}); err != nil {
			t.Fatal(err)
		}
		defer socket.Close()
		running, before, sentBefore := router.Running(), processes(router), packets()

		parent, printed := startParent(t, router, fmt.Sprintf(`log file %[1]s/log
dump bgp all %[1]s/dump
nhrp event socket %[1]s/events
ip route 10.1.0.0/16 10.0.0.2
interface e1
 ip address 10.0.0.9/24
router bgp 65001
 neighbor 10.0.0.2 remote-as 65002
 neighbor 10.0.0.2 timers connect 1
`, dir), nil)
		for _, line := range []string{"ip route 10.1.0.0/16", "ip address 10.0.0.9/24", "remote-as 65002"} {
			if !strings.Contains(printed, line) {
				t.Errorf("the twin lacks %q:\n%s", line, printed)
			}
		}
		_ = parent.Process.Kill()
		_ = parent.Wait()
		lab.Eventually(t, "the twin to end", func() error {
			if now := processes(router); !slices.Equal(now, before) {
				return fmt.Errorf("the processes are %q", now)
			}
			return nil
		})

		if files, _ := os.ReadDir(dir); len(files) != 1 {
			t.Errorf("files were written: %v", files)
		}
		_ = socket.(*net.UnixListener).SetDeadline(time.Now().Add(time.Millisecond)) // a caller would be waiting by now
		if _, err := socket.Accept(); err == nil {
			t.Error("the twin connected to a socket of the machine")
		}
		if sent := packets() - sentBefore; sent != 0 {
			t.Errorf("%d packets were sent", sent)
		}
		if now := router.Running(); now != running || strings.Contains(router.Run("ip", "route"), "10.1.0.0") {
			t.Errorf("the router has changed:\n%s", now)
		}
	})
}

func TestATwinNeedsNoRoot(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router := lab.Start(t, v, "zebra", "staticd")
		router.Run("sh", "-c", "chmod 755 /run /run/frr; chmod 777 /run/frr/*.vty")
		if _, printed := startParent(t, router, "ip route 10.1.0.0/16 blackhole", &syscall.Credential{Uid: 65534, Gid: 65534}); !strings.Contains(printed, "ip route 10.1.0.0/16 blackhole") {
			t.Errorf("the twin has:\n%s", printed)
		}
	})
}
