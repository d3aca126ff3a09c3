package server

import (
	"context"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/wire"
)

func (s *service) SyncIntents(ctx context.Context, m *pb.SyncIntentsRequest) (*pb.BatchResponse, error) {
	if !m.CheckOnly {
		return batchResponse(s.submit(ctx, m))
	}
	if err := s.admit(ctx, m); err != nil {
		return nil, err
	}
	return &pb.BatchResponse{}, s.Ledger.Check(m.Owner, s.requestOf(m))
}

func syncIntents(m *pb.SyncIntentsRequest) ledger.Request {
	count := len(m.Peers) + len(m.Prefixes) + len(m.Routes) + len(m.Bfd) + len(m.Ospf) + len(m.Liveness) + len(m.Instances) + len(m.Vnis) + len(m.RawConfigs)
	if count > wire.MaxBatch {
		return fixed(nil, invalid("", "%d intents are more than the limit of %d in one call", count, wire.MaxBatch))
	}
	identity, err := wire.Identity(m)
	if err != nil {
		return fixed(nil, err)
	}
	changes := make([]ledger.Change, 0, count)
	changes = appendChanges(changes, "peers", m.Peers, wire.Peer)
	changes = appendChanges(changes, "prefixes", m.Prefixes, func(m *pb.PrefixEntry) (*intents.Prefix, error) {
		prefix, _, err := wire.Prefix(m)
		return prefix, err
	})
	changes = appendChanges(changes, "routes", m.Routes, wire.Route)
	changes = appendChanges(changes, "bfd", m.Bfd, wire.BFD)
	changes = appendChanges(changes, "ospf", m.Ospf, wire.OSPF)
	changes = appendChanges(changes, "liveness", m.Liveness, wire.Liveness)
	changes = appendChanges(changes, "instances", m.Instances, wire.Instance)
	changes = appendChanges(changes, "vnis", m.Vnis, wire.VNI)
	changes = appendChanges(changes, "raw_configs", m.RawConfigs, wire.RawConfig)
	return ledger.Sync(*identity, changes)
}

func appendChanges[M any, I intents.Intent](changes []ledger.Change, list string, items []M, read func(M) (I, error)) []ledger.Change {
	for i, item := range items {
		intent, err := read(item)
		change := ledger.Change{Item: fields.Item(list, i), Invalid: err}
		if err == nil {
			change.Key, change.Intent = intent.Key(), intent
		}
		changes = append(changes, change)
	}
	return changes
}
