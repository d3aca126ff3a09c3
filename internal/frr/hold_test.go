package frr_test

import (
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// The new route-map starts the delay timer, which makes the hold long enough for a busy machine.
const delayTimer = "bgp route-map delay-timer 15"

const dualStack = delayTimer + `
route-map M permit 10
router bgp 1
 bgp router-id 10.0.0.1
 no bgp ebgp-requires-policy
 no bgp default ipv4-unicast
 bgp graceful-restart
 neighbor 10.0.0.2 remote-as 2
 neighbor 10.0.0.2 passive
 address-family ipv4 unicast
  neighbor 10.0.0.2 activate
 address-family ipv6 unicast
  neighbor 10.0.0.2 activate
`

func TestNoOPENBeforeTheLastFamily(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router, peer := lab.Start(t, v, "zebra", "bgpd"), lab.StartHost(t)
		lab.Link(router, "eth0", []string{"10.0.0.1/24", "fd00::1/64"}, peer, "eth0", []string{"10.0.0.2/24", "fd00::2/64"})
		router.Vtysh("configure terminal", delayTimer)
		client := connect(t, router, frr.Options{})
		plan := planFor(t, client, dualStack)

		// The client goes away before the last command, and nobody ends the hold for it.
		last := len(plan.Commands) - 1
		if !strings.HasSuffix(plan.Commands[last].String(), "ipv6 unicast > neighbor 10.0.0.2 activate") {
			t.Fatalf("the plan is:\n%s", plan)
		}
		refusals := send(t, client, diffengine.Plan{Commands: plan.Commands[:last]})
		_ = client.Close()
		lab.Eventually(t, "bgpd to take a connection and hang up", func() error {
			return peer.Do(func() error { return hangsUp(t) })
		})

		refusals = slices.Concat(refusals, send(t, connect(t, router, frr.Options{}), diffengine.Plan{Commands: plan.Commands[last:]}))
		if refusals != nil {
			t.Fatal(refusals)
		}
		peer.StartBIRD(`router id 10.0.0.2; protocol device {} protocol static { ipv6; route 2001:db8::/32 blackhole; }
			protocol bgp { local as 2; neighbor 10.0.0.1 as 1; connect delay time 1; connect retry time 1; error wait time 1, 1;
				ipv4 { import none; export none; }; ipv6 { import none; export all; }; }`)
		router.AwaitBGPRoute("2001:db8::/32")
	})
}

// hangsUp connects as the neighbor and sends its OPEN. It fails the test if bgpd answers.
func hangsUp(t *testing.T) error {
	conn, err := net.Dial("tcp", "10.0.0.1:179")
	if err != nil {
		return err
	}
	defer conn.Close()
	open := strings.Repeat("\xff", 16) + "\x00\x1d\x01" + "\x04\x00\x02\x00\x5a\x0a\x00\x00\x02\x00"
	_, _ = io.WriteString(conn, open) // bgpd may have hung up already.
	n, err := conn.Read(make([]byte, 1))
	switch {
	case n > 0:
		t.Error("bgpd has answered a neighbor that lacks a family")
	case !errors.Is(err, io.EOF) && !errors.Is(err, syscall.ECONNRESET):
		return fmt.Errorf("reading: %w", err)
	}
	return nil
}
