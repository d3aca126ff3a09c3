package selftest

import (
	"context"

	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
)

// None of these sessions sends a packet: the peer is passive, and the rest have no interface.

func (r *run) peers(ctx context.Context) {
	address := r.peer.Unmap().String()
	r.try(ctx, trial{subject: "the peer " + address, daemon: "bgpd", line: "neighbor " + address + " remote-as",
		add:    &pb.ApplyPeerRequest{Peer: &pb.BGPPeer{NeighborAddress: address, RemoteAs: documentationAS, Passive: true, Description: "novaroute-test"}},
		remove: &pb.RemovePeerRequest{NeighborAddress: address},
		find:   finder(ctx, r, (*pb.GetStatusResponse).GetPeers, func(p *pb.PeerStatus) bool { return p.NeighborAddress == address && p.Vrf == "" })})
}

func (r *run) bfd(ctx context.Context) {
	address := r.peer.Unmap().String()
	r.try(ctx, trial{subject: "the session with " + address, daemon: "bfdd", line: "peer " + address,
		add:    &pb.EnableBFDRequest{PeerAddress: address, InterfaceName: r.link},
		remove: &pb.DisableBFDRequest{PeerAddress: address},
		find:   finder(ctx, r, (*pb.GetStatusResponse).GetBfdSessions, func(s *pb.BFDSessionStatus) bool { return s.PeerAddress == address && s.Vrf == "" })})
}

func (r *run) ospf(ctx context.Context) {
	// A second area would make the node an area border router.
	area := "0.0.0.0"
	for _, link := range r.before.OspfInterfaces {
		if !link.Ipv6 {
			area = link.AreaId
		}
	}
	r.try(ctx, trial{subject: "the interface " + r.link, daemon: "ospfd", line: "interface " + r.link,
		add:    &pb.EnableOSPFRequest{InterfaceName: r.link, AreaId: area, Passive: true},
		remove: &pb.DisableOSPFRequest{InterfaceName: r.link, Family: pb.AddressFamily_ADDRESS_FAMILY_IPV4_UNICAST},
		find:   finder(ctx, r, (*pb.GetStatusResponse).GetOspfInterfaces, func(o *pb.OSPFInterfaceStatus) bool { return o.InterfaceName == r.link })})
}

func (r *run) liveness(ctx context.Context) {
	const local, peer = "203.0.113.253", "203.0.113.254"
	// find returns the status of our session if it is in this state, or in any for "".
	find := func(state string) (*pb.IntentStatus, error) {
		m, err := r.agent.GetLiveness(ctx, &pb.GetLivenessRequest{OwnerFilter: r.owner})
		return intentIn(m.GetSessions(), func(s *pb.LivenessStatus) bool {
			return s.InterfaceName == r.link && s.LocalIp == local && s.PeerIp == peer && (state == "" || s.State == state)
		}), err
	}
	r.try(ctx, trial{subject: "a session that gates nothing",
		add:    &pb.EnableLivenessRequest{InterfaceName: r.link, LocalIp: local, PeerIp: peer, Mode: pb.LivenessMode_LIVENESS_MODE_PASSIVE},
		remove: &pb.DisableLivenessRequest{InterfaceName: r.link, LocalIp: local, PeerIp: peer},
		find:   func() (*pb.IntentStatus, error) { return find("") },
		whileApplied: func() {
			err := r.call(ctx, &pb.SetLivenessAdminRequest{InterfaceName: r.link, LocalIp: local, PeerIp: peer, Down: true})
			if err == nil {
				err = r.await(func() error {
					held, err := find("admin_down")
					return expect(held != nil, err, "GetLiveness does not show it so")
				})
			}
			r.report("SetLivenessAdmin: the session is held down", err)
		}})
}

// wideChanges only knocks at the calls that would act on a whole instance, turn EVPN on, or replace the owner's intents.
func (r *run) wideChanges(ctx context.Context) {
	for _, request := range []proto.Message{&pb.ConfigureInstanceRequest{}, &pb.RemoveInstanceRequest{}, &pb.AddVNIRequest{},
		&pb.RemoveVNIRequest{}, &pb.SyncIntentsRequest{CheckOnly: true}} {
		r.checkWrongToken(ctx, request)
	}
}
