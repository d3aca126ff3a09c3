package server

import (
	"context"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/liveness"
	"github.com/novaroute/novaroute/internal/wire"
)

var livenessModes = map[liveness.Mode]pb.LivenessMode{
	liveness.Active:  pb.LivenessMode_LIVENESS_MODE_ACTIVE,
	liveness.Passive: pb.LivenessMode_LIVENESS_MODE_PASSIVE,
}

func (s *service) GetLiveness(_ context.Context, m *pb.GetLivenessRequest) (*pb.GetLivenessResponse, error) {
	page, err := pageFor(m)
	if err != nil {
		return nil, err
	}
	outcome := s.Reconciler.Outcome()
	look := page.look(s.Ledger, func(id intents.ID) bool { return id.Key.Kind == intents.KindLiveness && ownedBy(m.OwnerFilter)(id) })
	rows := rowsOn(page, storedPart, look.Items, ledger.Item.ID, func(item ledger.Item) *pb.LivenessStatus {
		intent := item.Intent.(*intents.Liveness)
		session, running := s.Gates.Session(intent.Session)
		if !running {
			session.State = liveness.Down
		}
		row := &pb.LivenessStatus{InterfaceName: intent.Interface, LocalIp: intent.LocalIP.String(), PeerIp: intent.PeerIP.String(),
			Vrf: intent.VRF, Owner: item.Owner, Mode: pb.LivenessMode(intent.Mode), Routes: wire.Texts(intent.Routes), Advertisements: wire.Texts(intent.Advertisements),
			State: session.State.String(), GateOpen: session.Open && !outcome.IsClosedByOwner(intent), DownReason: session.DownReason.String(),
			LocalDiscriminator: session.LocalDiscriminator, PeerDiscriminator: session.PeerDiscriminator,
			UpSinceUnixMs: millis(session.UpSince), DownSinceUnixMs: millis(session.DownSince),
			LastUpdateUnixMs: millis(session.LastUpdate), DetectDeadlineUnixMs: millis(session.DetectDeadline),
			PeerMode: livenessModes[session.PeerMode], PeerVersion: session.PeerVersion, ExpectedKernelState: session.Expected.String(),
			Intent: intentStatus(item, outcome.Verdict(item.Entry))}
		if running {
			row.Mode = livenessModes[session.Mode]
		}
		return row
	})
	return &pb.GetLivenessResponse{Sessions: rows, NextPageToken: page.next}, nil
}

func millis(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixMilli()
}
