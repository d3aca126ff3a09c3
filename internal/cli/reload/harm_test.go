package reload_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const peering = `ip prefix-list OUT seq 5 permit 192.0.2.1/32
router bgp 65001
 no bgp ebgp-requires-policy
 no bgp network import-check
 neighbor 10.0.0.2 remote-as 65002
 neighbor 10.0.0.2 timers connect 1
 network 192.0.2.1/32
 network 192.0.2.66/32
 neighbor 10.0.0.2 prefix-list OUT out
`

func TestABadChangeLeavesTheNeighborAlone(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd")
		n := newNode(t, router)
		n.reload(0, peering, "not rehearsed, since no failure")
		agenttest.AwaitTable(t, peer, "192.0.2.1/32")
		dropped := peer.AwaitBGPSession("10.0.0.1").Dropped

		// The reset comes first in the plan, so only a rehearsal can spare it.
		output := n.reload(1, peering+" neighbor 10.0.0.2 ebgp-multihop 2\n neighbor 10.0.0.2 route-reflector-client\n", conf+":11: bgpd refused", "in a rehearsal")
		if strings.Contains(output, "sending") {
			t.Errorf("something was sent:\n%s", output)
		}

		// The new list has an entry that FRR refuses. The neighbor must not be pointed at it.
		n.write(conf, strings.ReplaceAll(peering, "OUT", "NEW")+"exit\nip prefix-list NEW seq 1 deny 192.0.2.64/26 le 8\nip prefix-list NEW seq 9 permit any\n"+
			"router bgp 65001\n neighbor 10.0.0.2 ebgp-multihop 2\n")
		n.expect(1, []string{conf + ":11: ", "back in place"}, n.program, "reload", "--reload", "--rehearse", "never", conf)
		if history := n.expect(0, nil, n.program, "history", "--format", "json"); strings.Contains(history, "prefix-list NEW out") || strings.Contains(history, "multihop") {
			t.Errorf("commands were sent after the refusal:\n%s", history)
		}

		n.reload(0, peering+" neighbor 10.0.0.2 send-community large\n network 192.0.2.2/32\nip prefix-list OUT seq 6 permit 192.0.2.2/32\n")
		peer.AwaitBGPRoute("192.0.2.2/32")
		agenttest.AwaitTable(t, peer, "192.0.2.1/32", "192.0.2.2/32")
		if now := peer.AwaitBGPSession("10.0.0.1").Dropped; now != dropped {
			t.Errorf("the session was reset %d times", now-dropped)
		}
	})
}

// On 10.7, bgpd ends after this change. On the others it goes through.
func TestAPlanThatEndsADaemonIsNotSent(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "bgpd"))
		n.Load(`router bgp 1
 bgp router-id 10.0.0.1
exit
router bgp 1 vrf red
 no bgp network import-check
 address-family ipv4 unicast
  network 10.1.0.0/16
  rd vpn export 10.0.0.1:1
  rt vpn both 1:1
  export vpn
`)
		n.write(conf, "router bgp 2\n bgp router-id 10.0.0.1\n address-family l2vpn evpn\n  advertise-all-vni\n")
		output, err := n.Command(n.program, "reload", "--reload", "--stdout", conf).CombinedOutput()
		want := map[bool]string{true: "router bgp 2", false: "router bgp 1 vrf red"}[err == nil]
		if running := n.Show("bgpd", "write terminal"); !strings.Contains(running, want) || err != nil && !strings.Contains(string(output), "bgpd ends on this plan") {
			t.Errorf("after %v:\n%s\nbgpd has:\n%s", err, output, running)
		}
	})
}

func TestRehearseAlwaysNeedsATwin(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.FRR8, "zebra", "staticd", "bgpd"))
	n.write(conf, base)
	n.expect(2, []string{"auto, always or never"}, n.program, "reload", "--reload", "--rehearse", "alway", conf)
	n.expect(1, []string{"cannot be rehearsed", "vtysh is not installed"}, "env", "PATH=/nowhere", n.program, "reload", "--reload", "--rehearse", "always", conf)
	n.has(false, "router bgp")
	n.expect(1, []string{"The plan is rehearsed"}, n.program, "diff", "--rehearse", "always", conf)
	n.reload(0, base)
	n.withoutTwin(0, base+" neighbor 10.0.0.2 passive\n", "not rehearsed, since vtysh is not installed")
}

func TestCheckNeedsNoRunningFRR(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra"))
		n.Stop("zebra")
		if v.From(9, 0) {
			n.Stop("mgmtd")
		}
		n.Run("install", "-m", "755", n.program, "/usr/bin/novaroute")
		check := func(status int, config string, parts ...string) string {
			n.write("/etc/check.conf", config)
			return n.expect(status, parts, "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "/usr/bin/novaroute", "check", "/etc/check.conf")
		}
		check(0, base+" bmp targets T\n exit\nexit\nrouter ospf 2\nexit\ninterface e7\n ip address 10.7.0.1/24\n", "FRR "+v.String())
		if output := check(1, base+" neighbor 10.0.0.3 password S3cret\n frobnicate\n", "check.conf:5: FRR", "check.conf:6: FRR", "Specify remote-as"); strings.Contains(output, "S3cret") {
			t.Errorf("a secret was shown:\n%s", output)
		}
	})
}

func TestAKilledRunIsInTheHistoryAndIsMended(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		daemons := []string{"zebra", "staticd", "bgpd", "ospfd"}
		n, peer := newNode(t, lab.Start(t, v, daemons...)), lab.Start(t, v, "zebra", "ospfd")
		lab.Link(n.Router, "e1", []string{"10.0.0.1/24"}, peer, "e1", []string{"10.0.0.2/24"})
		const ospf = "interface e1\n ip ospf area 0\n ip ospf network point-to-point\n ip ospf hello-interval 1\n ip ospf dead-interval 3\nrouter ospf\n redistribute static\nexit\n"
		peer.Load(ospf)
		n.reload(0, ospf)

		// These lists take a commit that is long enough to be killed in.
		config := ospf
		for i := range 400 {
			config += fmt.Sprintf("ip prefix-list L seq %d permit 10.%d.%d.0/24\n", i+1, i/256, i%256)
		}
		n.write(conf, config)
		run := n.Command(n.program, "reload", "--reload", conf)
		agenttest.Must(t, run.Start())
		lab.Eventually(t, "the run to be recorded", func() error {
			if found, _ := filepath.Glob(n.Path("/var/lib/novaroute") + "/*/sending"); found == nil {
				return errors.New("it is not")
			}
			return nil
		})
		_ = run.Process.Kill()
		_ = run.Wait()

		n.expect(0, []string{"interrupted"}, n.program, "history")
		n.expect(0, nil, n.program, "rollback", "--yes")
		n.has(false, "prefix-list")
		n.has(true, "router ospf")
		n.Vtysh("configure terminal", "ip route 10.9.0.0/16 blackhole")
		lab.Eventually(t, "OSPF to carry a route", func() error {
			if len(peer.KernelRoutes("10.9.0.0/16")) == 0 {
				return errors.New("it has not")
			}
			return nil
		})
	})
}

func TestDamagedFilesFailTowardsSafety(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.FRR8, "zebra", "staticd"))
	const routes = "ip route 10.1.0.0/16 blackhole\nip route 10.2.0.0/16 blackhole\n"
	cut := func(pattern string, bytes int) {
		paths, _ := filepath.Glob(n.Path("/var/lib/novaroute") + pattern)
		info, err := os.Stat(paths[len(paths)-1])
		agenttest.Must(t, errors.Join(err, os.Truncate(paths[len(paths)-1], info.Size()-int64(bytes))))
	}
	n.reload(0, routes)
	n.reload(0, "ip route 10.3.0.0/16 blackhole\n")
	cut("/*/history/*", len("ip route 10.2.0.0/16 blackhole\n"))
	n.expect(1, []string{"is damaged"}, n.program, "rollback", "--yes")
	n.has(true, "10.3.0.0/16")

	n.write(conf, routes)
	n.expect(0, nil, n.program, "apply", "--yes", "--confirm-within", "3s", conf)
	cut("/*/unconfirmed.json", 10)
	lab.Eventually(t, "the change to be undone", func() error {
		if running := n.Running(); !strings.Contains(running, "10.3.0.0/16") {
			return errors.New(running)
		}
		return nil
	})
}
