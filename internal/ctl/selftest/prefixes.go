package selftest

import (
	"context"
	"net/netip"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
)

// documentation has a prefix for each type of owner in each range that RFCs 5737 and 3849 reserve.
var documentation = []string{
	"192.0.2.251/32", "198.51.100.251/32", "203.0.113.251/32", "2001:db8::7e57/128",
	"192.0.2.224/28", "198.51.100.224/28", "203.0.113.224/28", "2001:db8:7e57::/64",
}

// advertisement has no attributes. Those that limit who gets it would change every peer's outbound
// route-map, and FRR would then send all of its routes again.
func advertisement(prefix string) *pb.AdvertisePrefixRequest {
	return &pb.AdvertisePrefixRequest{Prefix: prefix, Protocol: pb.Protocol_PROTOCOL_BGP}
}

// choosePrefix finds one that policy allows, that no owner's prefix or route overlaps, and that FRR lacks.
func (r *run) choosePrefix(ctx context.Context) (string, error) {
	candidates := documentation
	if r.prefix.IsValid() {
		candidates = []string{r.prefix.Masked().String()}
	}
	for _, prefix := range candidates {
		plan, err := r.dryRun(ctx, advertisement(prefix))
		switch code := status.Code(err); {
		case code == codes.ResourceExhausted, client.LacksRight(err):
			return "", skip(err.Error())
		case err != nil && (r.prefix.IsValid() || code != codes.PermissionDenied && code != codes.AlreadyExists):
			return "", err
		case err != nil, r.overlapsAny(netip.MustParsePrefix(prefix)):
		case r.before.LocalAs == 0, onlyAdds(plan.Diff, "network "+prefix):
			return prefix, nil
		}
	}
	return "", skip("give --prefix, with one that " + r.owner + " may advertise and that nothing here overlaps")
}

// overlapsAny also sees originated prefixes, which a longer prefix could help to be announced.
func (r *run) overlapsAny(prefix netip.Prefix) bool {
	overlaps := func(text string) bool {
		other, _ := netip.ParsePrefix(text)
		return other.Bits() > 0 && other.Overlaps(prefix)
	}
	return slices.ContainsFunc(r.before.ForeignLines, func(line string) bool { return strings.Contains(line, " "+prefix.String()) }) ||
		slices.ContainsFunc(r.before.Prefixes, func(p *pb.PrefixStatus) bool { return overlaps(p.Prefix) }) ||
		slices.ContainsFunc(r.before.Routes, func(p *pb.RouteStatus) bool { return overlaps(p.Prefix) })
}

func (r *run) prefixes(ctx context.Context) {
	r.report("AdvertisePrefix: a bad prefix is refused", refused(r.call(ctx, advertisement("banana")), codes.InvalidArgument))
	prefix, err := r.choosePrefix(ctx)
	if r.report("DryRun: policy allows an unused prefix", err) {
		r.onePrefix(ctx, prefix)
		r.batches(ctx, prefix)
		r.route(ctx, prefix)
	}
}

func (r *run) prefixFinder(ctx context.Context, prefix string) func() (*pb.IntentStatus, error) {
	return func() (*pb.IntentStatus, error) {
		m, err := r.agent.ListPrefixes(ctx, &pb.ListPrefixesRequest{OwnerFilter: r.owner})
		return intentIn(m.GetPrefixes(), func(p *pb.PrefixStatus) bool { return p.Prefix == prefix }), err
	}
}

func (r *run) onePrefix(ctx context.Context, prefix string) {
	// The stream has time for the dry run, the call, the wait for FRR, and the event.
	listening, cancel := context.WithTimeout(ctx, 4*r.timeout)
	defer cancel()
	next, streamErr := r.agent.Events(listening, &pb.StreamEventsRequest{OwnerFilter: r.owner, EventTypes: []string{"prefix_advertised", "prefix_withdrawn"}})
	awaitEvent := func(kind pb.EventType) error {
		var event *pb.RouteEvent
		err := streamErr
		for err == nil && (event.GetType() != kind || event.Metadata["prefix"] != prefix) {
			event, err = next()
		}
		return err
	}
	inForce := false
	r.try(ctx, trial{subject: prefix, daemon: "bgpd", line: "network " + prefix,
		add:    advertisement(prefix),
		remove: &pb.WithdrawPrefixRequest{Prefix: prefix, Protocol: pb.Protocol_PROTOCOL_BGP},
		find:   r.prefixFinder(ctx, prefix),
		whileApplied: func() {
			inForce = r.report("StreamEvents: the advertisement is reported", awaitEvent(pb.EventType_EVENT_TYPE_PREFIX_ADVERTISED))
			m, err := r.agent.Explain(ctx, &pb.ExplainRequest{Prefix: prefix})
			reachesFRR := slices.ContainsFunc(m.GetSteps(), func(step *pb.ExplainStep) bool { return step.Name == "frr" && step.Result == "ok" })
			r.report("Explain: the prefix is followed to FRR", expect(reachesFRR, err, "it stops at "+m.GetFirstFailure()))
		}})
	if inForce {
		r.report("StreamEvents: the withdrawal is reported", awaitEvent(pb.EventType_EVENT_TYPE_PREFIX_WITHDRAWN))
	}
}

// batches use a source that the owner has nothing of, since a sync removes the rest of its source.
func (r *run) batches(ctx context.Context, prefix string) {
	sources := slices.DeleteFunc([]pb.Source{pb.Source_SOURCE_CLI, pb.Source_SOURCE_LOOPBACK, pb.Source_SOURCE_BGP}, func(source pb.Source) bool {
		return slices.ContainsFunc(r.before.Prefixes, func(p *pb.PrefixStatus) bool { return p.Owner == r.owner && p.Source == source })
	})
	if len(sources) == 0 {
		r.report("AddPrefixes, SyncPrefixes, WithdrawPrefixes", skip("the owner uses the sources cli, loopback and bgp"))
		return
	}
	entries := []*pb.PrefixEntry{{Prefix: prefix, Source: sources[0]}}
	r.try(ctx, trial{subject: prefix, daemon: "bgpd", line: "network " + prefix,
		add:    &pb.AddPrefixesRequest{Entries: entries},
		remove: &pb.WithdrawPrefixesRequest{Entries: entries},
		find:   r.prefixFinder(ctx, prefix),
		whileApplied: func() {
			m, err := r.agent.SyncPrefixes(ctx, &pb.SyncPrefixesRequest{Owner: r.owner, Token: r.token, Source: sources[0], Entries: entries})
			r.report("SyncPrefixes: the same list changes nothing", expect(!m.GetChanged(), err, "the agent says that it did"))
		}})
}

func (r *run) route(ctx context.Context, prefix string) {
	r.try(ctx, trial{subject: "a drop route for " + prefix, daemon: "staticd", line: "route " + prefix,
		add:    &pb.AddRouteRequest{Prefix: prefix, Blackhole: true},
		remove: &pb.RemoveRouteRequest{Prefix: prefix},
		find:   finder(ctx, r, (*pb.GetStatusResponse).GetRoutes, func(route *pb.RouteStatus) bool { return route.Prefix == prefix })})
}
