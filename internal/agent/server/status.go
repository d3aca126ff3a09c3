package server

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/monitor"
	"github.com/novaroute/novaroute/internal/agent/reconcile"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/wire"
)

const (
	// maxListed bounds the lists within a status.
	maxListed = 100
	// unknownState is the state of a session that FRR does not have.
	unknownState = "Unknown"
	// showTimeout is how long status waits for what the monitor does not poll.
	showTimeout = 2 * time.Second
	// vniTimeout is that for all VNIs together.
	vniTimeout = 8 * time.Second
)

func ownedBy(filter string) func(intents.ID) bool {
	return func(id intents.ID) bool { return filter == "" || id.Owner == filter }
}

func intentStatus(item ledger.Item, verdict reconcile.Verdict) *pb.IntentStatus {
	if !item.Live {
		verdict = reconcile.Verdict{}
	}
	if item.Waiting && verdict.Reason == "" {
		verdict.Reason = "a change waits for review"
	}
	return &pb.IntentStatus{Applied: verdict.Applied, Reason: verdict.Reason, Failing: verdict.Failing, Stale: item.Stale, Waiting: item.Waiting}
}

func (s *service) GetStatus(ctx context.Context, m *pb.GetStatusRequest) (*pb.GetStatusResponse, error) {
	page, err := pageFor(m)
	if err != nil {
		return nil, err
	}
	states := s.Monitor.Refresh(ctx)
	daemons := states.Answering()
	if len(daemons) == 0 {
		return nil, status.Errorf(codes.Unavailable, "FRR cannot be reached: no daemon answers in %s", s.Ledger.Config().FRR.SocketDir)
	}
	keep := func(id intents.ID) bool { return ownedBy(m.OwnerFilter)(id) && id.Key.Kind != intents.KindLiveness }
	var look ledger.Look
	if m.Summary {
		look = s.Ledger.Look(keep)
	} else {
		look = page.look(s.Ledger, keep)
	}
	outcome, snapshot, response := s.outcome(), look.Work.Snapshot, &pb.GetStatusResponse{}
	if m.PageToken == "" {
		first := states[daemons[len(daemons)-1]] // zebra, if it answers
		response = &pb.GetStatusResponse{
			FrrStatus: &pb.FRRStatus{Version: first.Version, Connected: true, Uptime: uptime(time.Since(first.Started)), Daemons: daemons},
			LocalAs:   snapshot.BGP.LocalAS, RouterId: wire.AddrText(snapshot.BGP.RouterID), Drained: snapshot.Drain,
			ForeignLineCount: uint32(len(outcome.Foreign)), ForeignLines: outcome.Foreign[:min(len(outcome.Foreign), maxListed)],
			Problems: s.problems(outcome), WaitingOwners: s.Ledger.WaitingOwners(), ConfirmByUnix: unixOrZero(look.ConfirmBy),
			Warnings: s.warnings(ctx, states, m.OwnerFilter),
		}
	}
	if m.Summary {
		response.PrefixSummary, response.RouteSummary = summarize(&look, intents.KindPrefix, outcome), summarize(&look, intents.KindRoute, outcome)
	}
	// A zebra that hangs is waited for once, and not for each VNI.
	vniContext, cancel := context.WithTimeout(ctx, vniTimeout)
	defer cancel()
	b := statusBuilder{GetStatusResponse: response, ctx: ctx, vniContext: vniContext, show: s.Show, ledger: s.Ledger, outcome: outcome, page: page, states: states,
		node: snapshot.Node, peers: sessionsByKey(states), interfaces: map[bool]map[string]show.OSPFInterface{}}
	for _, item := range look.Items {
		if page.admits(place{storedPart, item.ID()}) {
			b.add(item)
		}
	}
	response.Prefixes = append(response.Prefixes, originatedStatuses(page, snapshot, outcome, keep)...)
	response.NextPageToken = page.next
	return response, nil
}

func (s *service) problems(outcome outcome) (problems []string) {
	if outcome.Stalled != "" {
		problems = append(problems, outcome.Stalled)
	}
	if err := s.Journal.Err(); err != nil {
		problems = append(problems, "state_dir cannot be written, so a restart would lose the latest changes: "+err.Error())
	}
	if err := s.Gates.Err(); err != nil {
		problems = append(problems, "liveness: "+err.Error())
	}
	return slices.Concat(problems, s.ReloadProblems(), outcome.Problems)
}

func unixOrZero(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Unix()
}

func uptime(age time.Duration) string { return age.Truncate(time.Second).String() }

func sessionUptime(s show.Session) string {
	if !s.Up {
		return ""
	}
	return uptime(s.Age)
}

func sessionsByKey(states monitor.DaemonStates) map[intents.Key]show.Session {
	peers := map[intents.Key]show.Session{}
	for _, session := range states["bgpd"].Sessions {
		peers[intents.Key{Kind: intents.KindPeer, VRF: session.VRF, Name: session.Name}] = session
	}
	return peers
}

// A statusBuilder joins intents with what FRR shows of them.
type statusBuilder struct {
	*pb.GetStatusResponse
	ctx, vniContext context.Context
	show            show.Func
	ledger          *ledger.Ledger
	outcome         outcome
	page            *page
	states          monitor.DaemonStates
	node            intents.Node
	peers           map[intents.Key]show.Session
	// timers holds BGP's, once they have been asked for.
	timers map[show.Neighbor]show.Timers
	// interfaces holds OSPF's, by whether they are IPv6, once they have been asked for.
	interfaces map[bool]map[string]show.OSPFInterface
}

func (b *statusBuilder) stateOf(item ledger.Item) *pb.IntentStatus {
	return intentStatus(item, b.outcome.Verdict(item.Entry))
}

func (b *statusBuilder) add(item ledger.Item) {
	switch intent := item.Intent.(type) {
	case *intents.Peer:
		b.addPeer(item.Owner, intent, b.stateOf(item))
	case *intents.Prefix:
		b.Prefixes = append(b.Prefixes, counted(b.page, prefixStatus(item, b.outcome)))
	case *intents.BFD:
		key := intent.Key()
		peer, _ := b.ledger.Item(intents.ID{Owner: item.Owner, Key: intents.Key{Kind: intents.KindPeer, VRF: key.VRF, Name: key.Name}})
		if peer, ok := peer.Intent.(*intents.Peer); !ok || !peer.BFD {
			b.addBFD(item.Owner, key, intent.Profile, intent.BFDTimers, b.stateOf(item))
		}
	case *intents.OSPF:
		b.addOSPF(item.Owner, intent, b.stateOf(item))
	case *intents.Instance:
		b.addInstance(item)
	case *intents.VNI:
		b.addVNI(item.Owner, intent, b.stateOf(item))
	case *intents.Route:
		b.Routes = append(b.Routes, counted(b.page, &pb.RouteStatus{Prefix: intent.Prefix.String(), Via: wire.AddrText(intent.Via),
			InterfaceName: intent.Interface, Blackhole: intent.Blackhole, Vrf: intent.VRF, Owner: item.Owner, Intent: b.stateOf(item)}))
	}
}

func (b *statusBuilder) addPeer(owner string, peer *intents.Peer, state *pb.IntentStatus) {
	if peer.ListenRange.IsValid() {
		b.addListenRange(owner, peer, state)
		return
	}
	session := b.peers[peer.Key()]
	row := &pb.PeerStatus{NeighborAddress: peer.Name(), RemoteAs: cmp.Or(uint32(max(peer.RemoteAS, 0)), session.RemoteAS),
		State: cmp.Or(session.State, unknownState), Owner: owner, PrefixesReceived: session.Received, PrefixesSent: session.Sent,
		Uptime: sessionUptime(session), BfdEnabled: peer.BFD, Description: peer.Description, Intent: state, Vrf: peer.VRF, DownReason: session.Reason}
	if session.Up {
		row.WaitsForRestart = waitingTimers(session, b.timersOf(session))
	}
	if peer.BFD {
		key := intents.Key{Kind: intents.KindBFD, VRF: peer.VRF, Name: peer.Name()}
		profile, timers := peer.BFDProfile, peer.BFDTimers()
		// The session has one row, which comes with the peer and shows the owner's BFD intent if there is one.
		if item, ok := b.ledger.Item(intents.ID{Owner: owner, Key: key}); ok {
			bfd := item.Intent.(*intents.BFD)
			profile, timers, state = bfd.Profile, bfd.BFDTimers, b.stateOf(item)
		}
		row.BfdStatus = b.addBFD(owner, key, profile, timers, state).State
	}
	b.Peers = append(b.Peers, counted(b.page, row))
}

// addListenRange adds a row for the range, and one for each neighbor that has connected from it.
func (b *statusBuilder) addListenRange(owner string, peer *intents.Peer, state *pb.IntentStatus) {
	row := &pb.PeerStatus{NeighborAddress: peer.Name(), RemoteAs: uint32(max(peer.RemoteAS, 0)), State: unknownState, Owner: owner,
		BfdEnabled: peer.BFD, Description: peer.Description, Intent: state, Vrf: peer.VRF}
	if state.Applied {
		row.State = "Listening"
	}
	b.Peers = append(b.Peers, counted(b.page, row))
	for _, key := range slices.SortedFunc(maps.Keys(b.peers), intents.Key.Compare) {
		session := b.peers[key]
		if addr, _ := netip.ParseAddr(session.Name); !session.Dynamic || session.VRF != peer.VRF || !peer.ListenRange.Contains(addr) {
			continue
		}
		b.Peers = append(b.Peers, counted(b.page, &pb.PeerStatus{NeighborAddress: session.Name, ListenRange: peer.Name(), RemoteAs: session.RemoteAS,
			State: session.State, Owner: owner, PrefixesReceived: session.Received, PrefixesSent: session.Sent, Uptime: sessionUptime(session),
			BfdEnabled: peer.BFD, BfdStatus: show.BFDFor(b.states["bfdd"].Sessions, peer.VRF, session.Name).State, Intent: state, Vrf: peer.VRF, DownReason: session.Reason}))
	}
}

func (b *statusBuilder) timersOf(session show.Session) show.Timers {
	if b.timers == nil && b.states.Answers("bgpd") {
		ctx, cancel := context.WithTimeout(b.ctx, showTimeout)
		defer cancel()
		var err error
		b.timers, err = b.show.BGPTimers(ctx)
		if err != nil {
			b.Warnings = append(b.Warnings, "bgpd does not show its timers: "+err.Error())
		}
	}
	return b.timers[show.Neighbor{VRF: session.VRF, Name: session.Name}]
}

func (b *statusBuilder) addBFD(owner string, key intents.Key, profile string, timers intents.BFDTimers, state *pb.IntentStatus) *pb.BFDSessionStatus {
	if profile != "" {
		timers = b.node.BFDProfiles[profile].BFDTimers
	}
	session := show.BFDFor(b.states["bfdd"].Sessions, key.VRF, key.Name)
	row := &pb.BFDSessionStatus{PeerAddress: key.Name, State: cmp.Or(session.State, "Down"), Owner: owner, MinRxMs: timers.MinRx,
		MinTxMs: timers.MinTx, DetectMultiplier: timers.Multiplier, Uptime: sessionUptime(session), Intent: state, Vrf: key.VRF, DownReason: session.Reason}
	b.BfdSessions = append(b.BfdSessions, counted(b.page, row))
	return row
}

func (b *statusBuilder) addOSPF(owner string, ospf *intents.OSPF, state *pb.IntentStatus) {
	daemon := "ospfd"
	if ospf.IPv6 {
		daemon = "ospf6d"
	}
	if _, asked := b.interfaces[ospf.IPv6]; !asked && b.states.Answers(daemon) {
		ctx, cancel := context.WithTimeout(b.ctx, showTimeout)
		defer cancel()
		var err error
		if b.interfaces[ospf.IPv6], err = b.show.OSPFInterfaces(ctx, ospf.IPv6); err != nil {
			b.Problems = append(b.Problems, fmt.Sprintf("%s does not show its interfaces: %v", daemon, err))
		}
	}
	shown := b.interfaces[ospf.IPv6][ospf.Interface]
	row := &pb.OSPFInterfaceStatus{InterfaceName: ospf.Interface, AreaId: ospf.Area.String(), State: cmp.Or(shown.State, "Down"),
		Owner: owner, Cost: cmp.Or(ospf.Cost, shown.Cost), Ipv6: ospf.IPv6, Intent: state}
	for _, neighbor := range b.states[daemon].Sessions {
		if neighbor.Interface == ospf.Interface {
			row.NeighborCount++
		}
	}
	b.OspfInterfaces = append(b.OspfInterfaces, counted(b.page, row))
}
