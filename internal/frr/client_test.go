package frr_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func connect(t testing.TB, router *lab.Router, options frr.Options) *frr.Client {
	options.SocketDir = router.SocketDir()
	options.VtyshPath = router.VtyshPath()
	client := frr.New(options)
	t.Cleanup(func() { _ = client.Close() })
	return client
}

func planFor(t testing.TB, client *frr.Client, config string) diffengine.Plan {
	t.Helper()
	state, err := client.Running(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	desired, err := frrconf.Parse(state.Version, frrconf.Source{Text: []byte(config)})
	if err != nil {
		t.Fatal(err)
	}
	return diffengine.Diff(state.Config, desired)
}

func send(t testing.TB, client *frr.Client, plan diffengine.Plan) []frr.Refusal {
	t.Helper()
	refusals, err := client.Apply(t.Context(), plan)
	if err != nil {
		t.Fatal(err)
	}
	return refusals
}

func TestRefusalsHoldUpNothingElse(t *testing.T) {
	const config = `
router bgp 1
 neighbor 10.0.0.9 password S3cret
 neighbor 10.0.0.1 remote-as 2
 address-family ipv6 unicast
  neighbor 10.0.0.9 weight 5
  network 2001:db8::/32
router ospf`
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		for _, transport := range []frr.Transport{frr.VTY, frr.Vtysh} {
			client := connect(t, lab.Start(t, v, "zebra", "bgpd"), frr.Options{Transport: transport})
			var got []string
			for _, r := range send(t, client, planFor(t, client, config)) {
				got = append(got, fmt.Sprint(r.Command.Pos.Line, r.Daemon, r.Absent))
				if strings.Contains(r.String(), "S3cret") || !r.Absent && !strings.Contains(r.Reason, "remote-as") {
					t.Errorf("%s: %v", transport, r)
				}
			}
			slices.Sort(got)
			if !slices.Equal(got, []string{"3bgpdfalse", "6bgpdfalse", "8ospfdtrue"}) {
				t.Errorf("%s: refusals are %v", transport, got)
			}
			if left := planFor(t, client, config); len(left.Commands) != 3 {
				t.Errorf("%s: left to do:\n%s", transport, left)
			}
		}
	})
}

func TestVtyshThatAdmitsNobody(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router := lab.Start(t, v, "zebra", "bgpd")
		client := connect(t, router, frr.Options{Transport: frr.Vtysh})
		plan := planFor(t, client, "router bgp 1")
		router.Run("sed", "-i", "s/pam_rootok/pam_deny/", "/etc/pam.d/frr")
		_, errRead := client.Running(t.Context())
		_, errSend := client.Apply(t.Context(), plan)
		for _, err := range []error{errRead, errSend} {
			if err == nil || !strings.Contains(err.Error(), "vtysh does not admit this user") {
				t.Errorf("the error is %v", err)
			}
		}
	})
}

func numbered(count int, format string) (lines []string) {
	for i := range count {
		lines = append(lines, fmt.Sprintf(format, i))
	}
	return lines
}

// Routes are sent ahead of their answers, and each refusal must still find its own command.
func TestRefusalsAmongManyRoutes(t *testing.T) {
	networks := strings.Join(numbered(200, "network 10.0.%d.0/24"), "\n")
	config := "router bgp 1\naddress-family ipv4 unicast\n" + networks + "\naddress-family ipv4 multicast\n" + networks
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		client := connect(t, lab.Start(t, v, "zebra", "bgpd"), frr.Options{})
		plan := planFor(t, client, config)
		var want []string
		for _, at := range []int{2, 3, 40, 66, 67, 199, 201, len(plan.Commands) - 1} {
			plan.Commands[at].Text = "no " + plan.Commands[at].Text // which is not there
			want = append(want, plan.Commands[at].String())
		}
		var refused, left []string
		for _, r := range send(t, client, plan) {
			refused = append(refused, r.Command.String())
		}
		for _, c := range planFor(t, client, config).Commands {
			c.Text = "no " + c.Text
			left = append(left, c.String())
		}
		if !slices.Equal(refused, want) || !slices.Equal(left, want) {
			t.Errorf("want %q\nrefused %q\nleft %q", want, refused, left)
		}
	})
}

func TestLongBatchesArriveWhole(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		client := connect(t, lab.Start(t, v, "zebra", "staticd", "bgpd"), frr.Options{})
		for _, value := range []string{"1", "2"} {
			config := strings.Join(slices.Concat(
				numbered(40, "route-map M%d permit 10\n set metric "+value+"\n set tag "+value),
				numbered(40, "ip prefix-list P%d permit any"),
				numbered(150, "ip route 10.0.%d.0/24 10.1.0."+value),
			), "\n")
			if refusals := send(t, client, planFor(t, client, config)); refusals != nil || !planFor(t, client, config).Empty() {
				t.Fatalf("refusals %v, and left to do:\n%s", refusals, planFor(t, client, config))
			}
		}
	})
}

// After a failed batch, mgmtd 10.3 aborts unless the session is ended.
func TestFailedBatchIsTracedToItsCommand(t *testing.T) {
	const config = `
ip route 10.1.0.0/16 blackhole
ip route 10.1.0.0/16 10.0.0.2
ip route 10.2.0.0/16 10.0.0.2`
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		for _, transport := range []frr.Transport{frr.VTY, frr.Vtysh} {
			client := connect(t, lab.Start(t, v, "zebra", "staticd"), frr.Options{Transport: transport})
			refusals := send(t, client, planFor(t, client, config))
			// Releases differ in which of the two lines they turn down. It must be the one that is missing.
			if len(refusals) != 1 || !strings.Contains(refusals[0].Command.Text, "10.1.0.0/16") || !strings.Contains(refusals[0].Reason, "blackhole") {
				t.Fatalf("%s: refusals: %v", transport, refusals)
			}
			if left := planFor(t, client, config); len(left.Commands) != 1 || left.Commands[0].Text != refusals[0].Command.Text {
				t.Errorf("%s: left to do:\n%s", transport, left)
			}
		}
	})
}

func TestRestartedDaemonGetsSharedLinesBack(t *testing.T) {
	const config = "ip prefix-list P permit any\nroute-map M permit 10\n match ip address prefix-list P\n"
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router := lab.Start(t, v, "zebra", "bgpd", "ospfd")
		client := connect(t, router, frr.Options{})
		send(t, client, planFor(t, client, config))

		router.Kill("bgpd")
		if state, err := client.Running(t.Context()); err != nil || state.Runs("bgpd") || state.Hung != nil || !state.Runs("ospfd") {
			t.Fatalf("with a dead socket: %+v, %v", state, err)
		}
		router.StartDaemon("bgpd")
		plan := planFor(t, client, config)
		if len(plan.Commands) != 3 || !slices.Equal(plan.Commands[2].Daemons, []string{"bgpd"}) {
			t.Fatalf("plan: %+v", plan.Commands)
		}
		router.Kill("bgpd") // the kept connection is now to a daemon that is gone
		router.StartDaemon("bgpd")
		if refusals := send(t, client, plan); refusals != nil || !planFor(t, client, config).Empty() {
			t.Errorf("refusals %v, and bgpd has:\n%s", refusals, router.Show("bgpd", "write terminal"))
		}
	})
}

func TestHungDaemonIsToldFromADeadOne(t *testing.T) {
	router := lab.Start(t, lab.FRR8, "zebra", "staticd", "bgpd")
	client := connect(t, router, frr.Options{Timeout: 3 * time.Second})
	plan := planFor(t, client, "router bgp 1\n network 10.0.0.0/8\n network 11.0.0.0/8\nip route 10.0.0.0/8 reject")
	router.Signal("bgpd", syscall.SIGSTOP)

	refusals := send(t, client, plan)
	if len(refusals) != 3 || refusals[2].Absent || !strings.Contains(refusals[2].Reason, "bgpd does not answer") {
		t.Errorf("refusals: %v", refusals)
	}
	state, err := client.Running(t.Context())
	if err != nil || !slices.Equal(state.Hung, []string{"bgpd"}) || !strings.Contains(state.Text, "ip route 10.0.0.0/8 reject") {
		t.Errorf("%+v, %v", state, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(10*time.Millisecond, cancel)
	if _, err := client.Show(ctx, "bgpd", "show version"); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled call gave %v", err)
	}

	router.Signal("bgpd", syscall.SIGCONT)
	var readers sync.WaitGroup
	for range 8 {
		readers.Go(func() {
			if out, err := client.Show(t.Context(), "bgpd", "show version"); err != nil || !strings.HasPrefix(string(out), "FRRouting 8.4") {
				t.Errorf("%q, %v", out, err)
			}
		})
	}
	readers.Wait()
}

func TestWithoutFRR(t *testing.T) {
	client := frr.New(frr.Options{SocketDir: t.TempDir()})
	if _, err := client.Running(t.Context()); !errors.Is(err, frr.ErrNotRunning) {
		t.Errorf("got %v", err)
	}
	twoLines := diffengine.Plan{Commands: []diffengine.Command{{Text: "description a\nno router bgp", Daemons: []string{"bgpd"}}}}
	if _, err := client.Apply(t.Context(), twoLines); err == nil {
		t.Error("a command with a line break was taken")
	}
}
