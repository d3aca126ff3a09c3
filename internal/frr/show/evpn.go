package show

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
)

// A VNI is what zebra knows of a VXLAN network. A device that it lacks is empty.
type VNI struct {
	VXLAN, Bridge string
	// Up says whether the VXLAN device is up, and at layer 3 the bridge too.
	Up bool
	// Source is the address of this end of the tunnels.
	Source      string
	RemoteVTEPs int
}

// VNI returns one network. zebra knows VXLAN devices only while EVPN is on.
func (show Func) VNI(ctx context.Context, number uint32) (VNI, error) {
	var reply struct {
		VxlanInterface, VxlanIntf, SviIntf, State, VtepIP, LocalVtepIP string
		RemoteVteps                                                    []json.RawMessage
		// FRR 8 has the list here.
		NumRemoteVteps any
	}
	if err := show.decode(ctx, "zebra", fmt.Sprintf("show evpn vni %d json", number), &reply); err != nil {
		return VNI{}, err
	}
	device := func(name string) string {
		if name == "None" || name == "unknown" {
			return ""
		}
		return name
	}
	listed, _ := reply.NumRemoteVteps.([]any)
	vni := VNI{VXLAN: device(cmp.Or(reply.VxlanInterface, reply.VxlanIntf)), Bridge: device(reply.SviIntf), Up: reply.State == "Up",
		Source: cmp.Or(reply.VtepIP, reply.LocalVtepIP), RemoteVTEPs: max(len(reply.RemoteVteps), len(listed))}
	if vni.VXLAN == "" || reply.State != "" {
		return vni, nil
	}
	var links map[string]struct{ OperationalStatus, MasterInterface string }
	err := show.decode(ctx, "zebra", fmt.Sprintf("show interface %s json", vni.VXLAN), &links)
	vni.Bridge, vni.Up = links[vni.VXLAN].MasterInterface, links[vni.VXLAN].OperationalStatus == "up"
	return vni, err
}

// VRFsWithoutVNI returns those whose BGP instance has none. zebra gives it one only while the VNI's devices are up.
func (show Func) VRFsWithoutVNI(ctx context.Context) (names []string, _ error) {
	var reply struct {
		VRFs map[string]struct{ L3VNI uint32 }
	}
	if err := show.decode(ctx, "bgpd", "show bgp vrfs json", &reply); err != nil {
		return nil, err
	}
	for name, vrf := range reply.VRFs {
		if vrf.L3VNI == 0 {
			names = append(names, name)
		}
	}
	return names, nil
}

// EVPNRoutesSent returns how many EVPN routes each neighbor in that family is sent.
func (show Func) EVPNRoutesSent(ctx context.Context) (map[string]uint32, error) {
	var summary struct {
		Peers map[string]struct{ PfxSnt uint32 }
	}
	err := show.decode(ctx, "bgpd", "show bgp l2vpn evpn summary json", &summary)
	sent := map[string]uint32{}
	for name, peer := range summary.Peers {
		sent[name] = peer.PfxSnt
	}
	return sent, err
}
