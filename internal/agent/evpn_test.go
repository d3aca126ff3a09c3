package agent

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	tenantRights = `{"owners": {"novanet": {"vnis": ["100-5000"], "vrfs": {"red": {"type": "subnet"}}}, "novaedge": {"vnis": [100]}}}`
	evpnTable    = "show bgp l2vpn evpn route"
)

// addVXLAN makes a VXLAN device and its bridge on the node 10.0.1.N, in a VRF if one is named.
// The device is not moved there afterwards, since zebra reads the events of two namespaces in any order.
func addVXLAN(node *lab.Router, n, vni int, vrf string) {
	node.Script(`ip link add name vxlan$VNI ${VRF:+netns $VRF} type vxlan id $VNI local $VTEP dstport 4789 nolearning
		ip ${VRF:+-n $VRF} link add name br$VNI type bridge
		ip ${VRF:+-n $VRF} link set vxlan$VNI master br$VNI up
		ip ${VRF:+-n $VRF} link set br$VNI up`, fmt.Sprint("VNI=", vni), fmt.Sprint("VTEP=10.0.1.", n), "VRF="+vrf)
}

// awaitVNI waits for a VNI's state, and the reason that goes with it.
func awaitVNI(t *testing.T, a *agenttest.Agent, vni uint32, want string) {
	t.Helper()
	lab.Eventually(t, fmt.Sprintf("VNI %d to be %q", vni, want), func() error {
		rows := a.Status().Vnis
		for _, row := range rows {
			if row.Vni == vni && strings.TrimSuffix(row.State+": "+row.Intent.Reason, ": ") == want && row.Intent.Applied == (want == "Up") {
				return nil
			}
		}
		return fmt.Errorf("the VNIs are %v", rows)
	})
}

func firstFailure(t *testing.T, a *agenttest.Agent, request *pb.ExplainRequest) string {
	t.Helper()
	response, err := a.Client.Explain(context.Background(), request)
	must(t, err)
	for _, step := range response.Steps {
		if step.Name == response.FirstFailure {
			return fmt.Sprint(step.Name, step.Details)
		}
	}
	return ""
}

// The devices of the recipe need a kernel with VRFs, so `make test-vm` runs that part.
func TestRecipeEVPNTenant(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, other := lab.StartWithVRFs(t, v, "red"), lab.StartWithVRFs(t, v, "red")
		join(node, other, 1)
		addVXLAN(other, 2, 100, "")
		addVXLAN(other, 2, 5000, "red")
		var agents []*agenttest.Agent
		for i, router := range []*lab.Router{node, other} {
			a := agenttest.Start(t, router, tenantRights, fmt.Sprintf(`{"bgp": {"local_as": 65001, "router_id": "10.0.1.%d"}}`, i+1))
			router.Script(fmt.Sprintf("ip -n red address add 172.16.%d.1/24 dev lo", i+1))
			a.Script("novanet", recipe(t, "An EVPN tenant")[1], fmt.Sprint("REFLECTOR=10.0.1.", 2-i), fmt.Sprintf("SUBNET=172.16.%d.0/24", i+1))
			agents = append(agents, a)
		}
		a, novanet := agents[0], agents[0].Register("novanet")
		inVRF := &pb.ExplainRequest{Prefix: "172.16.1.0/24", Vrf: "red"}

		awaitVNI(t, a, 100, "Down: there is no VXLAN device with id 100 on this node")
		awaitVNI(t, a, 5000, "Down: there is no VXLAN device with id 5000 on this node")
		equal(t, "the failure", firstFailure(t, a, inVRF), "devices[VNI 5000: there is no VXLAN device with id 5000 on this node]")
		addVXLAN(node, 1, 100, "")
		addVXLAN(node, 1, 200, "")
		addVXLAN(node, 1, 5000, "red")
		node.Script("ip link set vxlan100 nomaster")
		awaitVNI(t, a, 100, "Down: VXLAN device vxlan100 is in no bridge")
		equal(t, "the failure", firstFailure(t, a, &pb.ExplainRequest{Vni: 100}), "devices[VNI 100: VXLAN device vxlan100 is in no bridge]")
		node.Script("ip link set vxlan100 master br100; ip address add 192.168.0.1/24 dev br100")
		other.Script("ip address add 192.168.0.2/24 dev br100")
		awaitVNI(t, a, 100, "Up")
		awaitVNI(t, a, 5000, "Up")

		await(t, "an answer at layer 2", func() bool { return node.Reaches("", "192.168.0.2") })
		await(t, "an answer at layer 3", func() bool { return node.Reaches("red", "172.16.2.1") })
		equal(t, "the failure", firstFailure(t, a, inVRF)+firstFailure(t, a, &pb.ExplainRequest{Vni: 100}), "")
		await(t, "a remote VTEP", func() bool { return a.Status().Vnis[0].RemoteVteps == 1 })
		lacks(t, "the other's table", other.Show("bgpd", evpnTable), "RT:65001:200")
		refused(t, a.Register("novaedge"), "AddVNI", `"vni": 100`, codes.AlreadyExists, "VNI 100 is held by novanet")
		refused(t, novanet, "AddVNI", `"vni": 99`, codes.PermissionDenied, "owners.novanet.vnis")

		dropped := other.AwaitBGPSession("10.0.1.1").Dropped
		// A VNI comes and goes with its intent, although its device stays.
		novanet.Call("AddVNI", `"vni": 200, "rd": "65001:77", "export_route_targets": ["65000:2", "65001:200"], "import_route_targets": ["65000:2"]`)
		awaitShown(t, other, "show bgp l2vpn evpn rd 65001:77", "RT:65000:2 RT:65001:200", true)
		novanet.Call("RemoveVNI", `"vni": 200`)
		awaitShown(t, other, evpnTable, "RT:65001:200", false)
		admin := a.Register("admin")
		admin.Call("ConfigureInstance", `"advertise_all_vnis": true, "advertise_svi": true`)
		awaitShown(t, other, evpnTable, "RT:65001:200", true)
		awaitShown(t, other, evpnTable, "[192.168.0.1]", true)
		admin.Call("RemoveInstance", "")
		awaitShown(t, other, evpnTable, "RT:65001:200", false)

		novanet.Call("AddVNI", `"vni": 5000, "vrf": "red", "rd": "65001:55"`)
		awaitShown(t, other, "show bgp l2vpn evpn rd 65001:55", "[172.16.1.0]", true)
		novanet.Call("AddVNI", `"vni": 5000, "vrf": "red", "advertise": ["ADDRESS_FAMILY_IPV6_UNICAST"]`)
		awaitShown(t, other, evpnTable, "[172.16.1.0]", false)

		// Route targets decide what a VRF takes, and the VRF's AS is part of those that FRR derives.
		novanet.Call("AddVNI", `"vni": 5000, "vrf": "red", "import_route_targets": ["65000:9"]`)
		awaitShown(t, node, "show bgp vrf red ipv4", "172.16.2.0/24", false)
		agents[1].Register("novanet").Call("AddVNI", `"vni": 5000, "vrf": "red", "export_route_targets": ["65000:9"]`)
		awaitShown(t, node, "show bgp vrf red ipv4", "172.16.2.0/24", true)
		novanet.Call("AddVNI", `"vni": 5000, "vrf": "red", "import_route_targets": ["*:9"]`)
		a.Settle()
		if !v.From(8, 5) {
			awaitVNI(t, a, 5000, "Down: a route target with * needs FRR 8.5 or later")
			novanet.Call("AddVNI", `"vni": 5000, "vrf": "red", "import_route_targets": ["65000:9"]`)
		}
		awaitVNI(t, a, 5000, "Up")
		novanet.Call("ConfigureInstance", `"vrf": "red", "local_as": 65010`)
		awaitShown(t, other, evpnTable, "RT:65010:5000", true)
		await(t, "an answer at layer 3", func() bool { return node.Reaches("red", "172.16.2.1") })
		equal(t, "times the session dropped", other.AwaitBGPSession("10.0.1.1").Dropped, dropped)

		novanet.Call("Deregister", `"withdraw_all": true`)
		awaitRunning(t, node, "vrf red\n vni", false)
		awaitRunning(t, node, "router bgp 65010", false)
		awaitRunning(t, node, "evpn", false)
		equal(t, "the problems", a.Status().Problems, nil)
	})
}

func TestVRFHasItsOwnIdentity(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := lab.StartWithVRFs(t, v, "red"), lab.Start(t, v, "zebra", "bgpd")
		join(node, peer, 1)
		node.Script("ip link set eth1 netns red; ip -n red address add 10.0.1.1/24 dev eth1; ip -n red link set eth1 up")
		peer.Load("router bgp 65002\n no bgp ebgp-requires-policy\n neighbor 10.0.1.1 remote-as external\n neighbor 10.0.1.1 timers connect 1\n")
		a := agenttest.Start(t, node, withBGP, `{"vrfs": {"red": {"local_as": 65010}}}`)
		admin := a.Register("admin")
		refused(t, admin, "ConfigureInstance", `"vrf": "red", "local_as": 65011`, codes.InvalidArgument, "local_as: differs")
		admin.Call("ConfigureInstance", `"vrf": "red", "router_id": "10.9.9.9"`)
		admin.Peer("10.0.1.2", 65002, `"vrf": "red"`)
		admin.Advertise("192.0.2.0/24", `"vrf": "red"`)
		equal(t, "the path", peer.AwaitBGPRoute("192.0.2.0/24").ASPath, "65010")
		contains(t, "the neighbor", peer.Show("bgpd", "show bgp neighbors 10.0.1.1"), "remote router ID 10.9.9.9")
		a.Settle()
		equal(t, "applied", a.Status().Instances[0].Intent.Applied, true)
	})
}
