package fib

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// defaultAsRed shows zebra's default VRF a second time, as the VRF red with table 1010. So the audit's own
// logic is tested on a kernel without VRF devices. `make test-vm` has real ones.
type defaultAsRed struct {
	FRR
	exists atomic.Bool
}

func (f *defaultAsRed) Show(ctx context.Context, daemon, command string) ([]byte, error) {
	if command == "show vrf" && f.exists.Load() {
		return []byte("vrf blue inactive (configured)\nvrf red id 9 table 1010 (configured)\n"), nil
	}
	return f.FRR.Show(ctx, daemon, strings.Replace(command, "vrf red", "vrf default", 1))
}

func (f *defaultAsRed) ShowEach(ctx context.Context, daemon string, commands []string) ([][]byte, error) {
	return f.FRR.ShowEach(ctx, daemon, strings.Split(strings.ReplaceAll(strings.Join(commands, "\n"), "vrf red", "vrf default"), "\n"))
}

func TestAuditOfAVRF(t *testing.T) {
	t.Parallel()
	r := newRig(t, lab.FRR10)
	r.Load("ip route 192.0.2.0/24 10.0.0.2")
	r.awaitRoutes(1)
	r.prepare(Options{})
	red := &defaultAsRed{FRR: r.frr}
	r.frr, r.zebra = red, Zebra{red.Show}
	r.start()

	red.exists.Store(true)
	r.Recheck("")
	r.await("192.0.2.0/24 in VRF red missing")
	r.ip("route add 192.0.2.0/24 via 10.0.0.2 proto 196 metric 20 table 1010",
		"route add local 192.0.2.0/24 dev lo table 1010", "route add blackhole 192.0.2.0/24 proto bgp table 1011")
	r.await()

	r.ip("route add 192.0.2.0/24 via 10.0.1.2 proto dhcp metric 5 table 1010")
	r.await("192.0.2.0/24 in VRF red shadowed dhcp")
	routes, err := r.Lookup(t.Context(), "red", netip.MustParsePrefix("192.0.2.7/32"))
	if err != nil || len(routes) != 2 || routes[0].Protocol.String() != "dhcp" || strings.Contains(r.lookup("192.0.2.7/32"), "dhcp") {
		t.Errorf("got %v and %v in red, and %s in the default VRF", routes, err, r.lookup("192.0.2.7/32"))
	}
	r.followAdvice()

	r.ip("route add blackhole 198.51.100.0/24 proto bgp table 1010", "route add blackhole 198.51.100.0/24 proto bgp table 1011")
	r.await("198.51.100.0/24 in VRF red left_over bgp")
	if pruned, err := r.Prune(t.Context()); err != nil || len(pruned) != 1 || pruned[0].VRF != "red" {
		t.Errorf("pruned %v, with %v", pruned, err)
	}
	r.await()
	if other := r.Router.Run("ip", "route", "show", "table", "1011"); !strings.Contains(other, "198.51.100.0/24") {
		t.Errorf("the table of no VRF has only %s", other)
	}

	r.ip("route flush table 1010")
	r.await("192.0.2.0/24 in VRF red missing")
	red.exists.Store(false)
	r.Recheck("")
	r.await()
	if _, err := r.Lookup(t.Context(), "red", netip.MustParsePrefix("192.0.2.7/32")); !strings.Contains(fmt.Sprint(err), "no table for VRF red") {
		t.Errorf("got %v for a VRF that is gone", err)
	}
}
