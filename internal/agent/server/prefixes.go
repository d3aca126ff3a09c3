package server

import (
	"context"
	"maps"
	"net/netip"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/wire"
)

func (s *service) ListPrefixes(ctx context.Context, m *pb.ListPrefixesRequest) (*pb.ListPrefixesResponse, error) {
	if _, known := pb.Source_name[int32(m.Source)]; !known {
		return nil, invalid("source", "%d is no source", m.Source)
	}
	keep := func(id intents.ID) bool {
		return id.Key.Kind == intents.KindPrefix && ownedBy(m.OwnerFilter)(id) && (m.Source == 0 || id.Key.Source == intents.Source(m.Source))
	}
	page, err := pageFor(m)
	if err != nil {
		return nil, err
	}
	look, outcome := page.look(s.Ledger, keep), s.outcome()
	rows := rowsOn(page, storedPart, look.Items, ledger.Item.ID, func(item ledger.Item) *pb.PrefixStatus { return prefixStatus(item, outcome) })
	rows = append(rows, originatedStatuses(page, look.Work.Snapshot, outcome, keep)...)
	if !keep(intents.ID{Owner: intents.ConfigOwner, Key: intents.Key{Kind: intents.KindPrefix, Source: intents.SourceRIB}}) {
		return &pb.ListPrefixesResponse{Prefixes: rows, NextPageToken: page.next}, nil
	}
	// What is redistributed is known only to FRR.
	protocols := map[string][]string{} // by VRF
	for _, r := range look.Work.Snapshot.Redistribute {
		protocols[r.VRF] = append(protocols[r.VRF], r.From.String())
	}
	for _, vrf := range slices.Sorted(maps.Keys(protocols)) {
		if page.next != "" || page.from.part == observedPart && vrf < page.from.id.Key.VRF {
			continue
		}
		prefixes, err := s.Show.Redistributed(ctx, vrf, protocols[vrf])
		if err != nil && m.Source == pb.Source_SOURCE_RIB {
			return nil, status.Errorf(codes.Unavailable, "redistributed prefixes cannot be read: %v", err)
		}
		idOf := func(prefix netip.Prefix) intents.ID { return intents.ID{Key: intents.Key{VRF: vrf, Prefix: prefix}} }
		rows = append(rows, rowsOn(page, observedPart, prefixes, idOf, func(prefix netip.Prefix) *pb.PrefixStatus {
			return &pb.PrefixStatus{Prefix: prefix.String(), Protocol: pb.Protocol_PROTOCOL_BGP, Owner: intents.ConfigOwner,
				State: "advertised", Intent: &pb.IntentStatus{Applied: true}, Vrf: vrf, Source: pb.Source_SOURCE_RIB}
		})...)
	}
	return &pb.ListPrefixesResponse{Prefixes: rows, NextPageToken: page.next}, nil
}

// originatedStatuses returns the originated prefixes that keep accepts.
func originatedStatuses(page *page, snapshot intents.Snapshot, outcome outcome, keep func(intents.ID) bool) []*pb.PrefixStatus {
	idOf := func(o intents.Originated) intents.ID { return o.Entry().ID() }
	kept := slices.DeleteFunc(slices.Clone(snapshot.Originated), func(o intents.Originated) bool { return !keep(idOf(o)) })
	return rowsOn(page, originatedPart, kept, idOf, func(originated intents.Originated) *pb.PrefixStatus {
		entry := originated.Entry()
		row := prefixStatus(ledger.Item{Entry: entry, Live: true}, outcome)
		row.MinimumSupportingRoutes = originated.MinimumSupport
		if outcome.Resolved != nil {
			supporters := outcome.Resolved.Supporters[entry.Intent.Key()]
			row.SupportingRoutes, row.Supporters = uint32(len(supporters)), wire.Texts(supporters[:min(len(supporters), maxListed)])
		}
		return row
	})
}

func prefixStatus(item ledger.Item, outcome outcome) *pb.PrefixStatus {
	prefix, verdict, state := item.Intent.(*intents.Prefix), outcome.Verdict(item.Entry), "pending"
	if item.Live && verdict.Applied {
		state = "advertised"
	} else if item.Live && verdict.KeptOut {
		state = "withdrawn"
	}
	return &pb.PrefixStatus{Prefix: prefix.Prefix.String(), Protocol: pb.Protocol(prefix.Protocol), Owner: item.Owner, State: state,
		Intent: intentStatus(item, verdict), Vrf: prefix.VRF, Source: pb.Source(prefix.Source), Attributes: wire.FromAttributes(prefix.Attributes)}
}
