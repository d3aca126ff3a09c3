package selftest

import (
	"context"

	pb "github.com/novaroute/novaroute/api/v1"
)

// None of these sessions sends a packet: the peer is passive, and the rest have no interface.

func (r *run) peers(ctx context.Context) {
	address := r.peer.Unmap().String()
	request := &pb.ApplyPeerRequest{Owner: r.owner, Token: r.token,
		Peer: &pb.BGPPeer{NeighborAddress: address, RemoteAs: documentationAS, Passive: true, Description: "novaroute-test"}}
	r.try(ctx, trial{adds: "ApplyPeer", removes: "RemovePeer", subject: "the peer " + address, daemon: "bgpd", line: "neighbor " + address + " remote-as",
		dryRun: &pb.DryRunRequest{Change: &pb.DryRunRequest_ApplyPeer{ApplyPeer: request}},
		find:   finder(ctx, r, (*pb.GetStatusResponse).GetPeers, func(p *pb.PeerStatus) bool { return p.NeighborAddress == address && p.Vrf == "" }),
		add:    func() error { return errOf(r.agent.ApplyPeer(ctx, request)) },
		remove: func() error {
			return errOf(r.agent.RemovePeer(ctx, &pb.RemovePeerRequest{Owner: r.owner, Token: r.token, NeighborAddress: address}))
		}})
}

func (r *run) bfd(ctx context.Context) {
	address := r.peer.Unmap().String()
	request := &pb.EnableBFDRequest{Owner: r.owner, Token: r.token, PeerAddress: address, InterfaceName: r.link}
	r.try(ctx, trial{adds: "EnableBFD", removes: "DisableBFD", subject: "the session with " + address, daemon: "bfdd", line: "peer " + address,
		dryRun: &pb.DryRunRequest{Change: &pb.DryRunRequest_EnableBfd{EnableBfd: request}},
		find:   finder(ctx, r, (*pb.GetStatusResponse).GetBfdSessions, func(s *pb.BFDSessionStatus) bool { return s.PeerAddress == address && s.Vrf == "" }),
		add:    func() error { return errOf(r.agent.EnableBFD(ctx, request)) },
		remove: func() error {
			return errOf(r.agent.DisableBFD(ctx, &pb.DisableBFDRequest{Owner: r.owner, Token: r.token, PeerAddress: address}))
		}})
}

func (r *run) ospf(ctx context.Context) {
	request := &pb.EnableOSPFRequest{Owner: r.owner, Token: r.token, InterfaceName: r.link, AreaId: "0.0.0.0", Passive: true}
	// A second area would make the node an area border router.
	for _, link := range r.before.OspfInterfaces {
		if !link.Ipv6 {
			request.AreaId = link.AreaId
		}
	}
	r.try(ctx, trial{adds: "EnableOSPF", removes: "DisableOSPF", subject: "the interface " + r.link, daemon: "ospfd", line: "interface " + r.link,
		dryRun: &pb.DryRunRequest{Change: &pb.DryRunRequest_EnableOspf{EnableOspf: request}},
		find:   finder(ctx, r, (*pb.GetStatusResponse).GetOspfInterfaces, func(o *pb.OSPFInterfaceStatus) bool { return o.InterfaceName == r.link }),
		add:    func() error { return errOf(r.agent.EnableOSPF(ctx, request)) },
		remove: func() error {
			return errOf(r.agent.DisableOSPF(ctx, &pb.DisableOSPFRequest{Owner: r.owner, Token: r.token, InterfaceName: r.link,
				Family: pb.AddressFamily_ADDRESS_FAMILY_IPV4_UNICAST}))
		}})
}

func (r *run) liveness(ctx context.Context) {
	const local, peer = "203.0.113.253", "203.0.113.254"
	sessions := func() ([]*pb.LivenessStatus, error) {
		m, err := r.agent.GetLiveness(ctx, &pb.GetLivenessRequest{OwnerFilter: r.owner})
		return m.GetSessions(), err
	}
	isOurs := func(s *pb.LivenessStatus) bool {
		return s.InterfaceName == r.link && s.LocalIp == local && s.PeerIp == peer
	}
	request := &pb.EnableLivenessRequest{Owner: r.owner, Token: r.token, InterfaceName: r.link, LocalIp: local, PeerIp: peer, Mode: pb.LivenessMode_LIVENESS_MODE_PASSIVE}
	r.try(ctx, trial{adds: "EnableLiveness", removes: "DisableLiveness", subject: "a session that gates nothing",
		dryRun: &pb.DryRunRequest{Change: &pb.DryRunRequest_EnableLiveness{EnableLiveness: request}},
		find: func() (*pb.IntentStatus, error) {
			rows, err := sessions()
			return intentIn(rows, isOurs), err
		},
		add: func() error { return errOf(r.agent.EnableLiveness(ctx, request)) },
		remove: func() error {
			return errOf(r.agent.DisableLiveness(ctx, &pb.DisableLivenessRequest{Owner: r.owner, Token: r.token, InterfaceName: r.link, LocalIp: local, PeerIp: peer}))
		},
		meanwhile: func() {
			_, err := r.agent.SetLivenessAdmin(ctx, &pb.SetLivenessAdminRequest{Owner: r.owner, Token: r.token, InterfaceName: r.link, LocalIp: local, PeerIp: peer, Down: true})
			if err == nil {
				err = r.await(func() error {
					rows, err := sessions()
					held := intentIn(rows, func(s *pb.LivenessStatus) bool { return isOurs(s) && s.State == "admin_down" })
					return unless(held != nil, err, "GetLiveness does not show it so")
				})
			}
			r.report("SetLivenessAdmin: the session is held down", err)
		}})
}
