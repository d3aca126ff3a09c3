package diffengine_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
)

func configOf(t testing.TB, v frrconf.Version, text string) *frrconf.Config {
	t.Helper()
	config, err := frrconf.Parse(v, frrconf.Source{Name: "frr.conf", Text: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func TestUnified(t *testing.T) {
	const peer = "router bgp 1\n neighbor 10.0.0.2 remote-as 2\n"
	for name, c := range map[string]struct{ running, desired, want string }{
		"order and spelling": {
			"ip route 10.1.0.0/16 blackhole\n" + peer, peer + "exit\nip route 10.1.0.0 255.255.0.0 blackhole\n", "",
		},
		"what no plan acts on": {"frr version 10.3\nfrr defaults datacenter\nno ip forwarding\n", "", ""},
		"enclosing blocks": {
			peer + " network 10.1.0.0/16\n network 10.2.0.0/16\nrouter ospf\n", peer + " network 10.2.0.0/16\n network 10.3.0.0/16\nrouter ospf\n",
			" router bgp 1\n  address-family ipv4 unicast\n-  network 10.1.0.0/16\n+  network 10.3.0.0/16\n",
		},
		"whole blocks": {
			"route-map A permit 10\n set metric 1\n", "router ospf\n ospf router-id 1.1.1.1\n",
			"+router ospf\n+ ospf router-id 1.1.1.1\n-route-map A permit 10\n- set metric 1\n",
		},
		"an interface is only emptied": {"interface eth0\n description up\n", "", " interface eth0\n- description up\n"},
		"secrets": {
			"password one\n" + peer + " neighbor 10.0.0.2 password one\n", "password two\n" + peer + " neighbor 10.0.0.2 password two\n",
			"-password <hidden>\n+password <hidden>\n router bgp 1\n- neighbor 10.0.0.2 password <hidden>\n+ neighbor 10.0.0.2 password <hidden>\n",
		},
		"a list without numbers": {
			"ip prefix-list L seq 5 permit 10.1.0.0/16\nip prefix-list L seq 10 permit 10.2.0.0/16\n", "ip prefix-list L permit 10.2.0.0/16\n",
			"-ip prefix-list L seq 5 permit 10.1.0.0/16\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			if c.want != "" {
				c.want = "--- running\n+++ desired\n" + c.want
			}
			got := diffengine.Unified(configOf(t, frrconf.Version{}, c.running), configOf(t, frrconf.Version{}, c.desired), false)
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}
