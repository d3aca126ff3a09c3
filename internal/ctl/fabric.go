package ctl

import (
	"fmt"
	"io"
	"strings"

	pb "github.com/novaroute/novaroute/api/v1"
)

var vniOption = option{"vni", "vni", "the VXLAN network's `number`"}

var fabricActions = []action{{
	name:  "configure-instance",
	short: "Set ECMP, a cluster id, or a VRF's own AS and imports",
	long: `Set options of one VRF's BGP instance, or replace them whole. Those of several owners and of
the agent's config add up, and one that contradicts another is refused.`,
	example: "configure-instance --multipath-relax --maximum-paths 8\nconfigure-instance --vrf red --local-as 65010 --router-id 10.1.0.1",
	request: &pb.ConfigureInstanceRequest{},
	options: []option{
		{"vrf", "vrf", vrfHelp},
		{"local-as", "local_as", "the VRF's AS `number`, in place of the node's"},
		{"router-id", "router_id", "the VRF's router id, an IPv4 `address`, in place of the node's"},
		{"import-vrfs", "import", "a `list` of the VRFs whose routes it takes"},
		{"cluster-id", "cluster_id", "the route reflector's cluster id, an IPv4 `address`; by default the router id"},
		{"multipath-relax", "multipath_relax", "let paths through different ASes share traffic"},
		{"maximum-paths", "maximum_paths", "the highest `number` of paths that share traffic; by default FRR's most"},
		{"listen-limit", "listen_limit", "the highest `number` of dynamic neighbors (default 100)"},
		{"advertise-all-vnis", "advertise_all_vnis", "have EVPN advertise every VXLAN device, also those that no VNI names"},
		{"advertise-svi", "advertise_svi", "have EVPN advertise the bridges' own addresses"},
	},
}, {
	name:    "remove-instance",
	short:   "Let go of the options of a BGP instance",
	long:    "Let go of the options of a BGP instance. Its peers and prefixes stay.",
	example: "remove-instance\nremove-instance --vrf red",
	request: &pb.RemoveInstanceRequest{},
	options: []option{{"vrf", "vrf", vrfHelp}},
}, {
	name:  "add-vni",
	short: "Have EVPN carry a VXLAN network, or replace its settings",
	long: `Have EVPN carry a VXLAN network, or replace its settings whole. With --vrf it is at layer 3,
and that VRF's routes become type-5 routes. The VXLAN, bridge and VRF devices are yours to
create; "novaroutectl vnis" names one that is missing.`,
	example: "add-vni --vni 100\nadd-vni --vni 5000 --vrf red --import-route-targets 65000:5000 --export-route-targets 65000:5000",
	request: &pb.AddVNIRequest{},
	options: []option{
		vniOption,
		{"vrf", "vrf", "the `name` of the VRF that it carries at layer 3"},
		{"rd", "rd", "the route `distinguisher`, such as 10.0.0.1:100; by default FRR derives one"},
		{"import-route-targets", "import_route_targets", "a `list` such as 65000:100; by default the VNI's number with any AS"},
		{"export-route-targets", "export_route_targets", "a `list` such as 65000:100; by default the AS and the VNI's number"},
		{"advertise", "advertise", "a `list` of the families, ipv4 and ipv6, whose routes become type-5 routes; by default both"},
	},
	required: []string{"vni"},
}, {
	name:     "remove-vni",
	short:    "Withdraw a VXLAN network from EVPN",
	example:  "remove-vni --vni 100",
	request:  &pb.RemoveVNIRequest{},
	options:  []option{vniOption},
	required: []string{"vni"},
}}

func printVNIs(w io.Writer, rows []*pb.VNIStatus) {
	type row = *pb.VNIStatus
	printTable(w, rows, []column[row]{
		{"VNI", func(r row) any { return r.Vni }},
		{"LAYER", func(r row) any { return map[bool]int{true: 2, false: 3}[r.Vrf == ""] }},
		{"STATE", func(r row) any { return r.State }},
		{"OWNER", func(r row) any { return r.Owner }},
		{"DEVICE", func(r row) any { return r.VxlanDevice }},
		{"REMOTE VTEPS", func(r row) any { return when(r.Vrf == "", fmt.Sprint(r.RemoteVteps)) }},
	}, intentColumns(vrfColumn[row]())...)
}

func printInstances(w io.Writer, rows []*pb.InstanceStatus) {
	type row = *pb.InstanceStatus
	printTable(w, rows, []column[row]{
		{"VRF", func(r row) any { return when(r.Vrf == "", "default") + r.Vrf }},
		{"STATE", func(r row) any { return map[bool]string{true: "applied", false: "pending"}[r.Intent.GetApplied()] }},
		{"OWNER", func(r row) any { return r.Owner }},
		{"SETTINGS", func(r row) any { return instanceSettings(r) }},
	}, intentColumns[row]()...)
}

// instanceSettings lists the fields that are set.
func instanceSettings(row *pb.InstanceStatus) string {
	var settings []string
	m := row.ProtoReflect()
	for _, name := range []string{"local_as", "router_id", "cluster_id", "multipath_relax", "maximum_paths", "listen_limit", "advertise_all_vnis", "advertise_svi"} {
		if field := fieldOf(m, name); m.Has(field) {
			settings = append(settings, strings.TrimSuffix(fmt.Sprint(name, "=", m.Get(field)), "=true"))
		}
	}
	if row.Import != nil {
		settings = append(settings, "import="+strings.Join(row.Import, ","))
	}
	return strings.Join(settings, " ")
}
