package reload_test

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/internal/testing/lab"
	"github.com/novaroute/novaroute/internal/testing/scenario"
)

// withoutTwin is reload for a novaroute that finds no vtysh, as in the agent's container.
func (n node) withoutTwin(status int, config string, parts ...string) string {
	n.t.Helper()
	n.write(conf, config)
	return n.expect(status, parts, "env", "PATH=/nowhere", n.program, "reload", "--reload", "--stdout", conf)
}

func (n node) has(want bool, line string) {
	n.t.Helper()
	if running := n.Running(); strings.Contains(running, line) != want {
		n.t.Errorf("want %q on the router: %v, but it has:\n%s", line, want, running)
	}
}

// By the rules, this interval stays as it is. FRR rounds it down to 40.
const rounded = "router ospf\n refresh timer 43\n"

func TestFRRDecidesWhatAFileMeans(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "staticd", "bgpd", "bfdd", "ospfd"))
		n.withoutTwin(1, rounded, conf+`:2: FRR accepted "router ospf > refresh timer 43"`, "no twin", "back in place")
		n.has(false, "router ospf")

		const bogons = "ip prefix-list BOGONS seq 5 deny 10.0.0.0/8\nip prefix-list BOGONS seq 10 permit any\n"
		n.reload(0, bogons+rounded)
		n.has(true, "refresh timer 40")
		n.reload(0, bogons+rounded, " 0 commands sent")

		// What is remembered of that line hides neither its own loss nor another's.
		n.Vtysh("configure terminal", "no ip prefix-list BOGONS seq 5", "router ospf", "no refresh timer")
		n.reload(0, bogons+rounded)
		n.has(true, "refresh timer 40")
		n.has(true, "deny 10.0.0.0/8")
	})
}

func TestALineIsImpliedOnlyWhereFRRAddsIt(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "bgpd"))
		const peers = "router bgp 1\n neighbor G peer-group\n neighbor G remote-as 2\n neighbor 10.0.0.2 peer-group G\n neighbor 10.0.0.3 remote-as 3\n"
		n.reload(0, peers)
		const clients = peers + " address-family ipv4 unicast\n  neighbor 10.0.0.2 route-server-client\n  neighbor 10.0.0.3 route-server-client\n"
		n.reload(0, clients)
		n.has(false, "10.0.0.2 attribute-unchanged")
		n.has(true, "10.0.0.3 attribute-unchanged next-hop")
		n.reload(0, clients, " 0 commands sent")

		n.Vtysh("configure terminal", "router bgp 1", "no neighbor 10.0.0.3 attribute-unchanged next-hop")
		n.reload(0, clients)
		n.has(true, "10.0.0.3 attribute-unchanged next-hop")
	})
}

// Before 10.7, a map that is defined further down is printed as the VPN command's, which is the same setting.
func TestALineThatFRRPrintsAsAnotherCommand(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "bgpd"))
		const family = "router bgp 1\nrouter bgp 1 vrf left\nrouter bgp 1 vrf right\n address-family ipv4 unicast\n"
		const filter = "  import vrf route-map M\nroute-map M permit 10\n"
		n.reload(0, family+"  import vrf left\n"+filter)
		n.reload(0, family+filter)
		n.has(false, "import vrf left")
		n.has(true, " M\n exit-address-family")
		n.reload(0, family+filter, " 0 commands sent")
	})
}

func TestAListThatOutlivedMgmtdIsRemoved(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "bgpd"))
		const kept = "ip prefix-list KEPT seq 5 permit 10.0.0.0/8\n"
		n.reload(0, kept+"ip prefix-list KEPT seq 10 permit any\nip prefix-list GOES seq 5 permit any\n")
		if v.From(10, 0) {
			n.Kill("mgmtd")
			n.StartDaemon("mgmtd")
			lab.Eventually(t, "zebra to register with the new mgmtd", func() error {
				if backends := n.Show("mgmtd", "show mgmt backend-adapter all"); !strings.Contains(backends, "zebra") {
					return errors.New(backends)
				}
				return nil
			})
		}
		n.reload(0, kept)
		n.has(false, "permit any")
		n.has(true, kept)
	})
}

func TestALineThatAnInterfaceCannotTakeIsNamedOnEveryRun(t *testing.T) {
	t.Parallel()
	n := newNode(t, lab.Start(t, lab.FRR8, "zebra", "staticd"))
	const file = "interface lo\n description kept\n evpn mh es-id 1\n"
	for _, sent := range []string{" 1 commands sent", " 0 commands sent"} {
		n.reload(0, file, conf+`:3: FRR passes over "evpn mh es-id 1"`, "interface type", sent)
	}
	n.has(true, "description kept")
	n.withoutTwin(1, file, "zebra refused")
}

func TestAnUnchangedFileNeedsNoTwin(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "staticd", "bgpd", "bfdd", "ospfd", "pimd"))
		config := "frr defaults datacenter\nip prefix-list L seq 5 permit any\n" + live(1, 2) + " bgp always-compare-med\ninterface lo\n ip pim\n"
		n.Load(config)
		if output := n.withoutTwin(0, config, " 0 commands sent"); strings.Contains(output, "twin") && slices.Contains([]lab.Version{"8.4", "10.3", "10.7"}, v) {
			t.Errorf("a twin was wanted:\n%s", output)
		}
	})
}

func TestAProfileEndsWithTheFileThatChoseIt(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.FRR10, "zebra", "bgpd"))
	n.reload(0, "frr defaults datacenter\nrouter bgp 1\n")
	n.reload(0, "router bgp 1\n no bgp ebgp-requires-policy\n")
	n.has(true, "no bgp ebgp-requires-policy")
	n.has(false, "deterministic-med")
}

func TestLineThatNeverShowsIsSentOncePerDaemonStart(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.FRR8, "zebra", "bgpd"))
	const config = "router bgp 65001\n bgp graceful-restart disable-eor\n"
	n.reload(0, config, conf+":2: FRR accepted", "never prints")
	n.reload(0, config, " 0 commands sent")
	n.reload(0, config+" bgp router-id 10.0.0.1\n", " 1 commands sent")
	n.Kill("bgpd")
	n.StartDaemon("bgpd")
	n.Load("router bgp 65001\n")
	n.reload(0, config, "disable-eor", " 1 commands sent")
}

func TestFilesAsPeopleKeepThem(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "staticd", "bgpd"))
		n.reload(0, "no terminal paginate\n"+base)
		saved := "root@edge:~# vtysh\n\nHello, this is FRRouting (version " + v.String() + ").\nCopyright 1996-2005 Kunihiro Ishiguro, et al.\n\n" +
			"edge# show running-config\n" + n.Vtysh("show running-config") + "edge# exit\nroot@edge:~#\n"
		n.reload(0, saved, " 0 commands sent")
		n.reload(1, "edge(config)# ip route 10.5.0.0/16 blackhole\n"+base, conf+":1: FRR")

		// In a file, FRR passes over "end".
		n.reload(0, "vrf red\n ip route 10.2.0.0/16 blackhole\nend\nip route 10.3.0.0/16 blackhole\n")
		n.has(true, "\n ip route 10.3.0.0/16")
		if v.From(10, 0) {
			n.reload(1, base+"exit\nexit\nip route 10.4.0.0/16 blackhole\n", conf+`:6: this "exit"`)
		}
	})
}

func TestKeepGoingAppliesTheRest(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.Newest(), "zebra", "staticd", "bgpd"))
	n.write(conf, base+" neighbor 10.0.0.3 weight 5\n neighbor 10.0.0.2 wieght 5\n network 10.7.0.0/16\n")
	n.expect(2, []string{"NOVAROUTE_KEEP_GOING"}, "env", "NOVAROUTE_KEEP_GOING=maybe", n.program, "reload", "--reload", conf)
	n.expect(1, nil, "env", "NOVAROUTE_KEEP_GOING=1", n.program, "reload", "--reload", "--keep-going=false", conf)
	n.has(false, "router bgp")
	n.expect(1, []string{conf + ":5: bgpd refused", conf + ":6: FRR", "the other lines are applied"},
		"env", "NOVAROUTE_KEEP_GOING=1", n.program, "reload", "--reload", conf)
	n.has(true, "network 10.7.0.0/16")

	n.write(conf, strings.Replace(base, "router bgp", "router bpg", 1))
	n.expect(1, []string{conf + ":2: FRR"}, n.program, "reload", "--reload", "--keep-going", conf)
	n.has(true, "network 10.7.0.0/16")
}

func TestEveryOptionOfFRRsOwnScript(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.Newest(), "zebra", "staticd", "bgpd"))
	help := n.expect(0, nil, n.program, "reload", "--help")
	options := regexp.MustCompile(`--[\w-]+`).FindAllString(n.Run("frr-reload.py", "--help"), -1)
	for _, option := range options {
		if !strings.Contains(help, option+" ") {
			t.Errorf("%s is missing", option)
		}
	}
	if len(options) < 16 {
		t.Errorf("frr-reload.py names only %v", options)
	}

	// The sockets are only in --rundir, as they are for an FRR that was built with other folders.
	n.Run("sh", "-ec", "mkdir /run/elsewhere; mv /run/frr/*.vty /run/elsewhere")
	n.write(conf, base)
	n.expect(0, nil, n.program, "reload", "--rel", "--logfmt", "--logfile", "/var/log/new/reload.log", "--rundir", "/run/elsewhere", conf)
	if log := n.read("/var/log/new/reload.log"); !regexp.MustCompile(`(?m)^ts=\d{4}-\S+ level=INFO msg="\S+ 4 commands sent"$`).MatchString(log) {
		t.Errorf("the log has:\n%s", log)
	}
	n.expect(0, []string{" 0 commands sent"}, n.program, "reload", "--reload", "--stdout", "--daemon", "sharpd", "--rundir", "/run/elsewhere", conf)
}

func TestAFailedReloadReachesTheJournal(t *testing.T) {
	n := newNode(t, lab.Start(t, lab.FRR8, "zebra", "bgpd"))
	path := filepath.Join(n.SocketDir(), "../systemd/journal/dev-log")
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	journal, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	defer journal.Close()
	n.reload(1, "router bgp 1\n neighbor 10.0.0.3 password S3cret\n")
	message := make([]byte, 4096)
	size, _, err := journal.ReadFrom(message)
	message = message[:size]
	if err != nil || !bytes.HasPrefix(message, []byte("<27>")) || !bytes.Contains(message, []byte(conf+":2: bgpd refused")) || bytes.Contains(message, []byte("S3cret")) {
		t.Errorf("the journal got %q, %v", message, err)
	}
}

// TestAReleaseThatWeHaveNeverSeen hides the grammar and the rules of the lab's newest FRR.
// A reload may then fail, but only by naming a line. It must never be wrong and exit 0.
func TestAReleaseThatWeHaveNeverSeen(t *testing.T) {
	lab.Require(t)
	t.Parallel()
	v := lab.Newest()
	program := lab.Build(t, "cmd/novaroute", "-ldflags=-X github.com/novaroute/novaroute/internal/frr/grammar.hiddenFrom="+v.String())
	// Routers have their sockets in one place, so they share this, and FRR is asked for its grammar once.
	stateDir, right, all := t.TempDir(), 0, 0
	for _, s := range scenario.All(t, v) {
		t.Run(s.Name, func(t *testing.T) {
			n := node{s.Start(t), t, program}
			for _, config := range s.Configs {
				n.write(conf, string(config.Data))
				output, err := n.Command(program, "reload", "--reload", "--stdout", "--debug", "--state-dir", stateDir, conf).CombinedOutput()
				all++
				switch {
				case !strings.Contains(string(output), fmt.Sprintf("FRR %s is not a known release", v)):
					t.Errorf("%s: the release is not hidden:\n%s", config.Name, output)
				case err != nil && !regexp.MustCompile(`ERROR: .*(refused|FRR accepted) ".+"`).Match(output):
					t.Errorf("%s: it fails and does not say why:\n%s", config.Name, output)
				case err != nil:
					t.Logf("%s fails:\n%s", config.Name, output)
				default:
					right++
					if diff := cmp.Diff(s.Fresh(t, config), scenario.Printed(n.Router)); diff != "" {
						t.Errorf("%s: exit 0, and it differs from a fresh router (-fresh +ours):\n%s\nafter:\n%s", config.Name, diff, output)
					}
				}
			}
		})
	}
	if right < all*9/10 {
		t.Errorf("only %d of %d reloads succeed", right, all)
	}
}

// TestWithoutVtyshTheDaemonsTellTheirGrammar uses a command that 10.7 added to a VNI, and that the
// block around it has had for long.
func TestWithoutVtyshTheDaemonsTellTheirGrammar(t *testing.T) {
	router := lab.Start(t, lab.Newest(), "zebra", "staticd", "bgpd", "bfdd")
	n := node{router, t, lab.Build(t, "cmd/novaroute", "-ldflags=-X github.com/novaroute/novaroute/internal/frr/grammar.hiddenFrom=10.0")}
	const config = "ip route 10.1.0.0/16 blackhole\ninterface lo\n ip address 10.0.0.1/32\nrouter bgp 1\n address-family l2vpn evpn\n  vni 100\n   flooding disable\n"
	n.withoutTwin(0, config, "not a known release, and no twin")
	for _, line := range []string{"ip route 10.1.0.0/16", "ip address 10.0.0.1/32", "vni 100\n   flooding disable\n"} {
		n.has(true, line)
	}
	n.withoutTwin(0, config, " 0 commands sent")
}
