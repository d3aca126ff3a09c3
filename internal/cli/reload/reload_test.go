package reload_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

const conf = "/etc/frr/frr.conf"

type node struct {
	*lab.Router
	t       testing.TB
	program string
}

func newNode(t testing.TB, router *lab.Router) node {
	return node{router, t, lab.Build(t, "cmd/novaroute")}
}

func (n node) write(path, text string) {
	n.t.Helper()
	if err := os.WriteFile(n.Path(path), []byte(text), 0o644); err != nil {
		n.t.Fatal(err)
	}
}

func (n node) read(path string) string {
	text, _ := os.ReadFile(n.Path(path))
	return string(text)
}

// expect runs a program, and checks its exit status and that its output has each of the parts.
func (n node) expect(status int, parts []string, program string, args ...string) string {
	n.t.Helper()
	output, err := n.Command(program, args...).CombinedOutput()
	got := 0
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		got = exit.ExitCode()
	} else if err != nil {
		n.t.Error(err)
	}
	for _, part := range parts {
		if !strings.Contains(string(output), part) {
			n.t.Errorf("%v: no %q in:\n%s", args, part, output)
		}
	}
	if got != status {
		n.t.Errorf("%v: exit status %d, want %d:\n%s", args, got, status, output)
	}
	return string(output)
}

func (n node) reload(status int, config string, parts ...string) string {
	n.t.Helper()
	n.write(conf, config)
	return n.expect(status, parts, n.program, "reload", "--reload", "--stdout", conf)
}

const base = `ip route 10.1.0.0/16 blackhole
router bgp 65001
 neighbor 10.0.0.2 remote-as 65002
 neighbor 10.0.0.2 password S3cret
`

func TestFailureIsHonest(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "staticd", "bgpd"))
		output := n.reload(0, base, "password <hidden>")
		before := n.Running()

		n.expect(1, []string{"/etc/frr/none.conf"}, n.program, "reload", "--reload", "/etc/frr/none.conf")
		n.expect(2, []string{"reload test"}, n.program, "reload", conf)
		n.reload(1, " \n", "is empty")
		n.reload(1, strings.Replace(base, "S3cret", "<hidden>", 1), conf+":4:", "masked")
		output += n.reload(1, "ip route 10.2.0.0/16 blackhole\nrouter bgp 65001\n naybor x password S3cret\nip route 300.0.0.0/8 reject\n",
			conf+":3: FRR", conf+":4: FRR")
		output += n.reload(1, "ip route 10.2.0.0/16 blackhole\nrouter bgp 65001\n neighbor 10.0.0.3 weight 5\n",
			conf+":3: bgpd refused", "Specify remote-as", "nothing was sent")
		output += n.expect(1, []string{conf + ":3: bgpd refused", "back in place"}, n.program, "reload", "--reload", "--stdout", "--rehearse", "never", conf)
		if after := n.Running(); after != before {
			t.Errorf("the config was:\n%s\nand is:\n%s", before, after)
		}
		if strings.Contains(output, "S3cret") {
			t.Errorf("a secret was shown:\n%s", output)
		}
		backups, _ := filepath.Glob(n.Path("/var/lib/novaroute") + "/*/backups/*.conf")
		if len(backups) != 1 {
			t.Fatalf("backups: %v", backups)
		}
		if saved, _ := os.ReadFile(backups[0]); !strings.Contains(string(saved), "password S3cret") {
			t.Errorf("the backup has:\n%s", saved)
		}

		n.reload(0, base+"router ospf\n", "WARNING: "+conf+":5: ospfd is not running")
		n.write("/etc/frr/daemons", "ospfd=yes\n")
		n.reload(1, base+"router ospf\n", "ERROR: "+conf+":5: ospfd is not running")
	})
}

func TestSameInterface(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "staticd", "bgpd"))
		n.reload(0, base)
		const next = "/etc/frr/next.conf"
		n.write(next, "router bgp 65001\n neighbor 10.0.0.2 remote-as 65002\n neighbor 10.0.0.2 password Other\n network 10.3.0.0/16\n")
		const removals, additions = "\nLines To Delete\n===============\nno ip route 10.1.0.0/16 blackhole\n", `
Lines To Add
============
router bgp 65001
 neighbor 10.0.0.2 password <hidden>
router bgp 65001
 address-family ipv4 unicast
  network 10.3.0.0/16
`
		dir := t.TempDir()
		link := filepath.Join(dir, "frr-reload.py")
		shim, _ := filepath.Abs("../../../deploy/frr-reload.py")
		if err := errors.Join(os.Symlink(n.program, link), os.Symlink(n.program, filepath.Join(dir, "novaroute"))); err != nil {
			t.Fatal(err)
		}
		for _, c := range []struct {
			want    string
			command []string
		}{
			{removals + additions, []string{link, "--test", next}},
			{removals + additions, []string{"env", "PATH=" + dir + ":/usr/bin", "python3", shim, "--test", next}},
			{removals + additions, []string{link, "--test", "--input", conf, "--vty_socket", dir, next}},
			{removals, []string{link, "--test", "--daemon", "staticd", next}},
			{additions, []string{link, "--test", "--daemon", "bgpd", next}},
			{"", []string{link, "--test", conf}},
		} {
			if got := n.expect(0, nil, c.command[0], c.command[1:]...); got != c.want {
				t.Errorf("%v printed:\n%s\nwant:\n%s", c.command, got, c.want)
			}
		}

		n.Load(n.expect(0, nil, link, "--test", "--test-reset", next))
		if left := n.expect(0, nil, link, "--test", next); left != "" {
			t.Errorf("after loading what --test-reset printed:\n%s", left)
		}
		if n.read(conf) != base {
			t.Error("frr.conf was written, though it was the file to load")
		}
		n.Run("chown", "-R", "frr:frr", "/etc/frr")
		n.expect(0, nil, link, "--reload", next)
		if saved := n.read(conf); !strings.Contains(saved, "network 10.3.0.0/16") {
			t.Errorf("frr.conf was not saved:\n%s", saved)
		}
	})
}

func TestInitScriptReloadsThroughTheLink(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra"))
		n.Stop("zebra")
		if v.From(9, 0) {
			n.Stop("mgmtd")
		}
		// The router gets a /usr/lib/frr of its own, with the link in it.
		n.Run("sh", "-ec", `cp -a /usr/lib/frr/. /run/programs; ln -sf "$0" /run/programs/frr-reload.py; mount --bind /run/programs /usr/lib/frr`, n.program)
		n.write("/etc/frr/daemons", "MAX_FDS=1024\n")
		n.write(conf, "ip route 10.9.0.0/16 blackhole\n")
		n.Run("sh", "-c", "/usr/lib/frr/frrinit.sh start >/run/frr/init.out 2>&1")
		lab.Eventually(t, "the first config", func() error {
			if output, _ := n.Command("vtysh", "-c", "show running-config").Output(); !strings.Contains(string(output), "10.9.0.0/16") {
				return errors.New(string(output))
			}
			return nil
		})

		n.write("/etc/frr/daemons", "MAX_FDS=1024\nbgpd=yes\n")
		n.write(conf, base)
		n.Run("sh", "-c", "/usr/lib/frr/frrinit.sh reload >/run/frr/init.out 2>&1 || { cat /run/frr/init.out; false; }")
		if running := n.Running(); strings.Contains(running, "10.9.0.0/16") || !strings.Contains(running, "remote-as 65002") {
			t.Errorf("the router has:\n%s", running)
		}
		if log := n.Run("cat", "/var/log/frr/frr-reload.log"); !strings.Contains(log, "commands sent") {
			t.Errorf("the log has:\n%s", log)
		}

		n.write("/etc/frr/daemons", "MAX_FDS=1024\nbgpd=yes\nexport NOVAROUTE_MAX_RESETS=0\n")
		n.write(conf, base+" bgp confederation peers 65002\n")
		n.Run("sh", "-c", "/usr/lib/frr/frrinit.sh reload >/run/frr/init.out 2>&1 || true")
		if log := n.Run("cat", "/var/log/frr/frr-reload.log"); !strings.Contains(log, "--max-resets 0") || strings.Contains(n.Running(), "confederation") {
			t.Errorf("a limit did not hold, and the log has:\n%s", log)
		}
	})
}

func TestRunsDoNotInterleave(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.FRR8, "zebra", "bgpd"))
	var runs sync.WaitGroup
	for run := range 4 {
		path, config := fmt.Sprintf("/etc/frr/%d.conf", run), "router bgp 65001\n"
		for i := range 250 {
			config += fmt.Sprintf(" network 10.%d.%d.0/24\n", run, i)
		}
		n.write(path, config)
		runs.Go(func() { n.expect(0, nil, n.program, "reload", "--reload", "--daemon", "bgpd", path) })
	}
	runs.Wait()
	running := n.Running()
	_, first, _ := strings.Cut(running, "network ")
	if strings.Count(running, "network ") != 250 || strings.Count(running, "network "+first[:len("10.0.")]) != 250 {
		t.Errorf("the router has a mix:\n%s", running)
	}
}

// live is typed in ways that FRR prints differently.
func live(self, other int) string {
	return fmt.Sprintf(`
int e1
 ip ospf area 0
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval 30
 ip ospf priority 1
router ospf
 router-id 10.0.0.%[1]d
bfd
 profile SLOW
  detect-multiplier 10
  receive-interval 1000
  transmit-interval 300
router bgp 6500%[1]d
 no bgp ebgp-requires-policy
 bgp graceful-restart restart-time 120
 neigh 10.0.0.%[2]d remote-as 6500%[2]d
 neigh 10.0.0.%[2]d ebgp-multihop 1
 neigh 10.0.0.%[2]d password S3cret
 neigh 10.0.0.%[2]d timers connect 1
 neigh 10.0.0.%[2]d bfd profile SLOW
 neigh 10.0.0.%[2]d activate
`, self, other)
}

// bfdSession is one end of a BFD session. Its id is new each time that bgpd asks for it again.
type bfdSession struct {
	Status, Interface string
	ID                uint32
	RemoteID          uint32 `json:"remote-id"`
	Downs             int    `json:"session-down"`
}

func onlyBFDSession(router *lab.Router) (bfdSession, error) {
	var all []bfdSession
	err := errors.Join(json.Unmarshal([]byte(router.Show("bfdd", "show bfd peers json")), &all),
		json.Unmarshal([]byte(router.Show("bfdd", "show bfd peers counters json")), &all))
	// Once BGP is up, bgpd replaces the session by one on the interface.
	if err != nil || len(all) != 1 || all[0].Status != "up" || all[0].Interface != "e1" {
		return bfdSession{}, errors.Join(err, fmt.Errorf("BFD has %+v", all))
	}
	return all[0], nil
}

// sessions returns, as the peer sees them, counters that move when BGP, BFD or OSPF is reset.
func sessions(node, peer *lab.Router) (string, error) {
	bgp, errBGP := peer.BGPSession("10.0.0.1")
	near, errNear := onlyBFDSession(node)
	far, errFar := onlyBFDSession(peer)
	if err := errors.Join(errBGP, errNear, errFar); err != nil {
		return "", err
	}
	_, ospf, _ := strings.Cut(peer.Show("ospfd", "show ip ospf neighbor detail"), "State is ")
	ospf, _, _ = strings.Cut(ospf, "\n")
	counters := fmt.Sprintf("BGP %s up %d down %d; BFD %+v; OSPF %s", bgp.State, bgp.Established, bgp.Dropped, far, ospf)
	if bgp.State != "Established" || far.RemoteID != near.ID || !strings.HasPrefix(ospf, "Full") {
		return "", errors.New(counters)
	}
	return counters, nil
}

func TestHundredReloadsResetNothing(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		daemons := []string{"zebra", "staticd", "bgpd", "bfdd", "ospfd"}
		n, peer := newNode(t, lab.Start(t, v, daemons...)), lab.Start(t, v, daemons...)
		lab.Link(n.Router, "e1", []string{"10.0.0.1/24"}, peer, "e1", []string{"10.0.0.2/24"})
		// Only the node connects, so that nothing collides. BFD comes after BGP, or its replacement would reset that.
		const bfd = " neigh 10.0.0.1 bfd profile SLOW\n"
		peer.Load(strings.Replace(live(2, 1), bfd, " neigh 10.0.0.1 passive\n", 1))
		n.reload(0, live(1, 2))
		n.AwaitBGPSession("10.0.0.2")
		peer.AwaitBGPSession("10.0.0.1")
		peer.Load("router bgp 65002\n" + bfd)
		var before string
		lab.Eventually(t, "all sessions are up", func() (err error) {
			before, err = sessions(n.Router, peer)
			return err
		})
		for i := range 100 {
			n.reload(0, live(1, 2)+fmt.Sprintf(` neigh 10.0.0.2 description round %[1]d
 neigh 10.9.0.%[2]d remote-as 65009
 no bgp network import-check
 network 10.1.%[1]d.0/24 route-map M%[2]d
 neigh 10.0.0.2 prefix-list OUT out
route-map M%[2]d permit 10
 set metric %[1]d
ip prefix-list OUT deny 10.2.%[1]d.0/24
ip prefix-list OUT permit 10.1.0.0/16 le 24
ip route 10.2.%[1]d.0/24 blackhole
int e1
 description round %[1]d
 ip ospf cost 1%[1]d
`, i, i%3+1))
		}
		peer.AwaitBGPRoute("10.1.99.0/24")
		if after, err := sessions(n.Router, peer); err != nil || after != before {
			t.Errorf("before: %s\nafter: %s %v", before, after, err)
		}
	})
}
