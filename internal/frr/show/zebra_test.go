package show_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestRedistributedPrefixesAreFoundWithoutReadingBGPsTable(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router := lab.Start(t, v, "zebra", "staticd", "bgpd")
		config := "ip route 30.0.0.0/24 blackhole\nip route 30.0.1.0/24 blackhole\nipv6 route 2001:db8::/48 blackhole\n" +
			"ip prefix-list ONE permit 30.0.0.0/24\nroute-map ONE permit 1\n match ip address prefix-list ONE\nexit\n" +
			"router bgp 65001\n bgp router-id 10.0.0.1\n address-family ipv6 unicast\n  redistribute static\n" +
			" address-family ipv4 unicast\n  redistribute static route-map ONE\n  network 30.0.1.0/24\n"
		for i := range 1000 {
			config += "  network " + lab.NthHost(i) + "\n"
		}
		router.Load(config)
		client := frr.New(frr.Options{SocketDir: router.SocketDir()})
		defer client.Close()
		short := show.Func(func(ctx context.Context, daemon, command string) ([]byte, error) {
			answer, err := client.Show(ctx, daemon, command)
			if len(answer) > lab.ShortAnswer {
				t.Errorf("%q brought %d bytes", command, len(answer))
			}
			return answer, err
		})
		lab.Eventually(t, "the redistributed prefixes", func() error {
			got, err := short.Redistributed(t.Context(), "", []string{"static", "ospf"})
			if err == nil && fmt.Sprint(got) != "[30.0.0.0/24 2001:db8::/48]" {
				err = fmt.Errorf("they are %v", got)
			}
			return err
		})
		if got, err := short.Redistributed(t.Context(), "absent", []string{"static"}); got != nil || err != nil {
			t.Errorf("a VRF that does not exist has %v, %v", got, err)
		}
		if got, err := short.Prefixes(t.Context(), "absent", show.Everything[0], "", nil); got != nil || err != nil {
			t.Errorf("a VRF that does not exist lists %v, %v", got, err)
		}
		if got, err := short.Routes(t.Context(), "absent", show.Everything[0]); got != nil || err != nil {
			t.Errorf("a VRF that does not exist has the routes %v, %v", got, err)
		}
	})
}
