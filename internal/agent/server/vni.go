package server

import (
	"context"
	"fmt"
	"maps"
	"slices"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/monitor"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/wire"
)

// inspectVNI asks zebra about a VNI's devices, which others create. missing says what keeps it from carrying traffic.
func inspectVNI(ctx context.Context, ask show.Func, states monitor.DaemonStates, vni *intents.VNI) (found show.VNI, missing string) {
	if states.LacksVRF(vni.VRF) {
		return found, missingVRF(vni.VRF)
	}
	found, err := ask.VNI(ctx, vni.Number)
	switch {
	case err != nil:
		missing = "zebra does not show its devices: " + err.Error()
	case found.VXLAN == "":
		missing = fmt.Sprintf("there is no VXLAN device with id %d on this node", vni.Number)
	case found.Bridge == "" && vni.VRF != "":
		missing = fmt.Sprintf("VXLAN device %s is in no bridge of VRF %s that is up", found.VXLAN, vni.VRF)
	case found.Bridge == "":
		missing = fmt.Sprintf("VXLAN device %s is in no bridge", found.VXLAN)
	case !found.Up && vni.VRF != "":
		missing = fmt.Sprintf("VXLAN device %s or bridge %s is down", found.VXLAN, found.Bridge)
	case !found.Up:
		missing = fmt.Sprintf("VXLAN device %s is down", found.VXLAN)
	case found.Source == "0.0.0.0":
		missing = fmt.Sprintf("VXLAN device %s has no local address", found.VXLAN)
	}
	return found, missing
}

func (b *statusBuilder) addVNI(owner string, vni *intents.VNI, state *pb.IntentStatus) {
	row := &pb.VNIStatus{Vni: vni.Number, Vrf: vni.VRF, Owner: owner, State: "Down", Intent: state}
	if state.Applied {
		found, missing := inspectVNI(b.vniContext, b.show, b.states, vni)
		row.VxlanDevice, row.RemoteVteps = found.VXLAN, uint32(found.RemoteVTEPs)
		if missing == "" {
			row.State = "Up"
		} else {
			state.Applied, state.Failing, state.Reason = false, true, missing
		}
	}
	b.Vnis = append(b.Vnis, counted(b.page, row))
}

// gatherVNI is gather for a VNI.
func (e *explanation) gatherVNI(key intents.Key) {
	look := e.Ledger.Look(func(id intents.ID) bool { return id.Key == key })
	e.work, e.items = look.Work, look.Items
}

// vniIntent is the first step for a VNI.
func (e *explanation) vniIntent() (result string, details []string) {
	if len(e.items) == 0 {
		return stepFailed, []string{"no owner holds it"}
	}
	return e.intent()
}

// carrier returns the VNI that is being explained, or the one that takes the prefix into EVPN.
func (e *explanation) carrier() *intents.VNI {
	for _, item := range e.items {
		if vni, ok := item.Intent.(*intents.VNI); ok {
			return vni
		}
	}
	if e.vrf == "" || e.outcome.Resolved == nil || !e.has(func(k intents.Key) bool { return k.Protocol == intents.ProtocolBGP }) {
		return nil
	}
	for _, vni := range e.outcome.Resolved.VNIs {
		if vni.VRF == e.vrf && slices.Contains(vni.Advertise, intents.FamilyOf(e.prefix.Addr())) {
			return vni
		}
	}
	return nil
}

func (e *explanation) devices() (result string, details []string) {
	vni := e.carrier()
	if vni == nil {
		return stepSkipped, nil
	}
	found, missing := inspectVNI(e.ctx, e.Show, e.Monitor.DaemonStates(), vni)
	if missing != "" {
		return stepFailed, []string{fmt.Sprintf("VNI %d: %s", vni.Number, missing)}
	}
	return stepOK, []string{fmt.Sprintf("VNI %d has VXLAN device %s in bridge %s, with the local address %s", vni.Number, found.VXLAN, found.Bridge, found.Source)}
}

// evpnPeers reports whether some neighbor is sent EVPN routes.
func (e *explanation) evpnPeers() (isSent bool, details []string) {
	sent, err := e.Show.EVPNRoutesSent(e.ctx)
	if err != nil {
		return false, []string{"bgpd does not answer: " + err.Error()}
	}
	sessions := sessionsByKey(e.Monitor.DaemonStates())
	for _, name := range slices.Sorted(maps.Keys(sent)) {
		if session := sessions[intents.Key{Kind: intents.KindPeer, Name: name}]; !session.Up {
			details = append(details, fmt.Sprintf("the EVPN session with %s is %s", name, session.State))
			continue
		}
		isSent = isSent || sent[name] > 0
		details = append(details, fmt.Sprintf("%s is sent %d EVPN routes in all", name, sent[name]))
	}
	if details == nil {
		details = []string{"no peer has the family l2vpn-evpn"}
	}
	return isSent, details
}

func (b *statusBuilder) addInstance(item ledger.Item) {
	row := wire.To[pb.InstanceStatus](item.Intent)
	row.Owner, row.Intent = item.Owner, b.stateOf(item)
	b.Instances = append(b.Instances, counted(b.page, row))
}
