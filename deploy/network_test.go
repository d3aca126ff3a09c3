package deploy_test

import (
	"fmt"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// The network of every test here:
//
//	node, AS 65001       10.0.0.1 --- 10.0.0.2   peer, AS 65002
//	announces ourPrefix                          announces theirPrefix
const (
	nodeIP      = "10.0.0.1"
	peerIP      = "10.0.0.2"
	ourPrefix   = "192.0.2.10/32"
	theirPrefix = "198.51.100.0/24"
)

func startPeer(t *testing.T, node *lab.Router, password string) *lab.Router {
	t.Helper()
	peer := lab.Start(t, node.Version(), "zebra", "bgpd")
	lab.Link(node, "eth0", []string{nodeIP + "/24"}, peer, "eth0", []string{peerIP + "/24"})
	if password != "" {
		password = " neighbor 10.0.0.1 password " + password + "\n"
	}
	peer.Load(`router bgp 65002
 bgp router-id 10.0.0.2
 no bgp ebgp-requires-policy
 no bgp network import-check
 neighbor 10.0.0.1 remote-as 65001
 neighbor 10.0.0.1 timers connect 1
` + password + ` address-family ipv4 unicast
  network ` + theirPrefix + "\n")
	// For its first two minutes bgpd says that it has restarted, and the node would not wait for its routes.
	// These commands end that time at once.
	peer.Vtysh("configure terminal", "router bgp 65002", "bgp graceful-restart restart-time 0", "bgp shutdown", "no bgp shutdown",
		"no bgp graceful-restart restart-time")
	return peer
}

func awaitKernelRoute(t *testing.T, router *lab.Router, prefix string) {
	t.Helper()
	lab.Eventually(t, "a kernel route for "+prefix, func() error {
		if len(router.KernelRoutes(prefix)) == 0 {
			return fmt.Errorf("there are only %v", router.KernelRoutes())
		}
		return nil
	})
}

// holdRoute waits for a kernel route, and returns a check that it has not been deleted since,
// even for a moment.
func holdRoute(t *testing.T, router *lab.Router, prefix string) (check func(during string)) {
	t.Helper()
	awaitKernelRoute(t, router, prefix)
	updates := make(chan netlink.RouteUpdate, 1024)
	kubetest.Must(t, netlink.RouteSubscribeAt(router.Namespace(), updates, t.Context().Done()))
	return func(during string) {
		t.Helper()
		// Updates arrive in order, so once this marker is in, all before it are.
		const marker = "203.0.113.255/32"
		router.Run("ip", "route", "add", "blackhole", marker)
		router.Run("ip", "route", "del", "blackhole", marker)
		for update := range updates {
			switch {
			case update.Type != unix.RTM_DELROUTE:
			case update.Dst.String() == marker:
				awaitKernelRoute(t, router, prefix)
				return
			case update.Dst.String() == prefix:
				t.Errorf("%s left the kernel during %s", prefix, during)
			}
		}
		t.Fatal("the kernel's route updates ended")
	}
}
