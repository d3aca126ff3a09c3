package lab_test

import (
	"bufio"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

const speaker = `
bgp route-map delay-timer 1
route-map OUT permit 10
 set metric 50
 set community 65001:100
 set large-community 65001:1:2
router bgp 65001
 no bgp ebgp-requires-policy
 no bgp network import-check
 neighbor 10.0.0.2 remote-as 65002
 neighbor 10.0.0.2 timers connect 1
 address-family ipv4 unicast
  network 192.0.2.0/24 route-map OUT`

func TestPeerSeesARoute(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		a, b := lab.StartLogged(t, v), lab.Start(t, v, "zebra", "bgpd")
		lab.Link(a, "eth0", []string{"10.0.0.1/24"}, b, "eth0", []string{"10.0.0.2/24"})
		if got := a.Commands(); len(got) > 0 {
			t.Errorf("a fresh router has received %q", got)
		}
		if got := b.Running(); !strings.Contains(got, "frr version "+v.String()) || strings.Contains(got, "log ") {
			t.Errorf("a fresh router runs:\n%s", got)
		}
		b.Load("router bgp 65002\n no bgp ebgp-requires-policy\n neighbor 10.0.0.1 remote-as 65001")
		a.Load("ip route 198.51.100.0/24 10.0.0.2" + speaker)

		want := lab.BGPRoute{
			MED: 50, Communities: []string{"65001:100"}, LargeCommunities: []string{"65001:1:2"},
			ASPath: "65001", NextHop: netip.MustParseAddr("10.0.0.1"), Best: true,
		}
		if diff := cmp.Diff(want, b.AwaitBGPRoute("192.0.2.0/24"), cmpopts.EquateComparable(netip.Addr{})); diff != "" {
			t.Error(diff)
		}
		if got := b.BGPTable(); !slices.Equal(got, []string{"192.0.2.0/24"}) {
			t.Errorf("table: %v", got)
		}
		if got := b.AwaitBGPSession("10.0.0.1"); got.Established != 1 || got.Dropped != 0 || got.UpdatesReceived == 0 {
			t.Errorf("session: %+v", got)
		}
		lab.Eventually(t, "both routes in the kernels", func() error {
			got := append(a.KernelRoutes("198.51.100.0/24"), b.KernelRoutes("192.0.2.0/24")...)
			if len(got) != 2 || got[1].Gateways[0] != want.NextHop {
				return fmt.Errorf("%v", got)
			}
			return nil
		})
		got := strings.Join(a.Commands(), "\n")
		if !strings.Contains(got, "bgpd: network 192.0.2.0/24") || !strings.Contains(got, ": ip route 198.51.100.0/24") {
			t.Errorf("commands:\n%s", got)
		}
		if a.TryLoad("no such command") == nil {
			t.Error("nonsense was accepted")
		}

		a.Kill("bgpd")
		a.StartDaemon("bgpd")
		if got := a.Show("bgpd", "write terminal"); strings.Contains(got, "router bgp") {
			t.Errorf("bgpd kept its config:\n%s", got)
		}
	})
}

func TestReloadScriptRuns(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		r := lab.Start(t, v, "bgpd")
		if err := os.WriteFile(r.Path("/etc/frr/frr.conf"), []byte("router bgp 65009\nexit\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		r.Run("/usr/lib/frr/frr-reload.py", "--reload", "/etc/frr/frr.conf")
		if got := r.Show("bgpd", "write terminal"); !strings.Contains(got, "router bgp 65009") {
			t.Errorf("bgpd runs:\n%s", got)
		}
	})
}

func TestInitScriptRuns(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		r := lab.Start(t, v, "zebra")
		r.Stop("zebra")
		if v.From(9, 0) {
			r.Stop("mgmtd")
		}
		r.Run("sh", "-c", "echo bgpd=yes >/etc/frr/daemons; echo MAX_FDS=1024 >>/etc/frr/daemons; frrinit.sh start >/run/frr/init.out 2>&1")
		lab.Eventually(t, "bgpd", func() error {
			_, err := r.TryShow("bgpd", "show version")
			return err
		})
	})
}

func TestBIRDPeer(t *testing.T) {
	t.Parallel()
	a, b := lab.Start(t, lab.FRR8, "zebra", "bgpd"), lab.StartHost(t)
	lab.Link(a, "eth0", []string{"10.0.0.1/24"}, b, "eth0", []string{"10.0.0.2/24"})
	b.StartBIRD(`router id 10.0.0.2; protocol device {}
		protocol bgp { local as 65002; neighbor 10.0.0.1 as 65001; connect delay time 1; ipv4 { import all; export none; }; }`)
	a.Load(speaker)
	lab.Eventually(t, "the route at BIRD", func() error {
		if got := b.Birdc("show route all 192.0.2.0/24"); !strings.Contains(got, "BGP.med: 50") {
			return fmt.Errorf("%s", got)
		}
		return nil
	})
}

func TestSignalsReachTheProgram(t *testing.T) {
	t.Parallel()
	cmd := lab.StartHost(t).Command("sleep", "1000")
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	// Not SIGHUP or SIGINT, which a program ignores if the tests run under nohup or in the background.
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Wait(); err == nil || err.Error() != "signal: terminated" {
		t.Errorf("it ended with %v", err)
	}
}

func TestFilesStayInside(t *testing.T) {
	t.Parallel()
	r := lab.StartHost(t)
	for _, dir := range []string{"/etc", "/etc/frr", "/run", "/run/frr", "/var/lib/novaroute", "/usr/bin"} {
		path := filepath.Join(dir, "novaroute-lab-probe")
		r.Run("touch", path)
		if os.Remove(path) == nil {
			t.Errorf("%s reached the host", path)
		}
	}
}

func TestNothingOutlivesAKilledProcess(t *testing.T) {
	t.Parallel()
	if os.Getenv("LAB_VICTIM") != "" {
		r := lab.Start(t, lab.FRR8, "zebra")
		fmt.Println(r.SocketDir(), r.Path(""))
		_ = r.Command("sleep", "1000").Run()
		return
	}
	lab.Require(t)
	victim := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	victim.Env = append(os.Environ(), "LAB_VICTIM=1")
	output, err := victim.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := victim.Start(); err != nil {
		t.Fatal(err)
	}
	line, _ := bufio.NewReader(output).ReadString('\n')
	sockets, root, _ := strings.Cut(strings.TrimSpace(line), " ")
	namespace, err := os.Readlink(filepath.Dir(root) + "/ns/pid")
	_ = victim.Process.Kill()
	_ = victim.Wait()
	if err != nil {
		t.Fatalf("it printed %q: %v", line, err)
	}
	lab.Eventually(t, "the router to go", func() error {
		if _, err := os.Stat(filepath.Dir(filepath.Dir(sockets))); err == nil {
			return fmt.Errorf("%s is left", sockets)
		}
		processes, _ := filepath.Glob("/proc/[0-9]*")
		for _, process := range processes {
			in, _ := os.Readlink(process + "/ns/pid")
			if command, _ := os.ReadFile(process + "/cmdline"); in == namespace && strings.Contains(string(command), "zebra") {
				return fmt.Errorf("%s is left", process)
			}
		}
		return nil
	})
}
