package wire

import (
	"reflect"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

const everyField = `
bgp: {local_as: 1}
owners:
  a:
    peers:
      - {neighbor_address: 10.0.0.2, vrf: blue, remote_as: 2, peer_type: external, local_as: 3, description: d, address_families: [ipv6],
         max_prefix: 4, keepalive: 5, hold_time: 60, connect_time: 7, source_address: 10.0.0.1, ebgp_multihop: 8, port: 9, passive: true,
         password: p, graceful_restart: helper, bfd_enabled: true, bfd_min_rx_ms: 10, bfd_min_tx_ms: 11, bfd_detect_multiplier: 12, area: east,
         export: [], import: [{action: accept, match: {prefixes: [10.0.0.0/8 le 9], communities: ["1:1"], large_communities: ["1:1:1"]},
           set: {local_preference: 0, med: 0, communities: ["2:2"], large_communities: ["2:2:2"], as_path_prepend: 1}}]}
      - {interface_name: eth0, remote_as: internal, bfd_profile: fast}
      - {interface_name: eth1, remote_as: external}
    prefixes:
      - {prefix: 10.0.0.0/8, source: vip, vrf: blue, path_preference: 1, source_preference: 2, distance: 3, areas: [east], peers: [eth0],
         require_installed: true, attributes: {local_preference: 4, med: 5, communities: ["1:1"], large_communities: ["1:1:1"],
         next_hop: 10.0.0.1, as_path_prepend: 6}}
    routes: [{prefix: 10.0.0.0/8, vrf: blue, via: 10.0.0.1, interface_name: eth0}, {prefix: "::/0", blackhole: true}]
    bfd:
      - {peer_address: 10.0.0.2, vrf: blue, interface_name: eth0, min_rx_ms: 10, min_tx_ms: 11, detect_multiplier: 12}
      - {peer_address: 10.0.0.3, local_address: 10.0.0.1, multihop: true, profile: fast}
    ospf: [{interface_name: eth0, ipv6: true, area_id: 0.0.0.1, passive: true, cost: 1, hello_interval: 2, dead_interval: 3}]
    liveness: [{interface_name: eth0, local_ip: 10.0.0.1, peer_ip: 10.0.0.2, mode: active, routes: [10.0.0.0/8], advertisements: [11.0.0.0/8]}]
`

func roundTrip(intent intents.Intent) (intents.Intent, error) {
	switch intent := intent.(type) {
	case *intents.Peer:
		return Peer(FromPeer(intent))
	case *intents.Route:
		return Route(FromRoute(intent))
	case *intents.BFD:
		return BFD(FromBFD(intent))
	case *intents.OSPF:
		return OSPF(FromOSPF(intent))
	case *intents.Liveness:
		return Liveness(FromLiveness(intent))
	}
	prefix, _, err := Prefix(FromPrefix(intent.(*intents.Prefix)))
	return prefix, err
}

func TestEveryFieldCrossesTheWire(t *testing.T) {
	snapshot, err := intents.ReadFile("f", intents.FileOptions{Partial: true, Read: func(string) ([]byte, error) { return []byte(everyField), nil }})
	if err != nil {
		t.Fatal(err)
	}
	used := map[string]bool{"Liveness.AdminDown": true} // it has a call of its own
	for _, entry := range snapshot.Entries {
		if back, err := roundTrip(entry.Intent); err != nil || !intents.Equal(back, entry.Intent) {
			t.Errorf("%+v came back as %+v, %v", entry.Intent, back, err)
		}
		value := reflect.ValueOf(entry.Intent).Elem()
		for _, field := range reflect.VisibleFields(value.Type()) {
			name := value.Type().Name() + "." + field.Name
			used[name] = used[name] || !value.FieldByIndex(field.Index).IsZero()
		}
	}
	for name, isUsed := range used {
		if !isUsed {
			t.Errorf("%s is in no intent of this test", name)
		}
	}
}
