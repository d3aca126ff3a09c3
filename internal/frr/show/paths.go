package show

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"strings"

	"github.com/novaroute/novaroute/internal/text/lazy"
)

// A Path is one of bgpd's routes to a prefix, with its attributes as inbound policy has left them.
type Path struct {
	// From is the neighbor's address, or its interface if it is unnumbered. It is empty for the router's own paths.
	From string
	// ID tells apart the paths of a neighbor that sends several.
	ID uint32
	Attributes
	Valid, Best, Multipath bool
}

// Attributes are in FRR's words, and empty where a route has none.
type Attributes struct {
	NextHop, LinkLocal                          netip.Addr
	ASPath, Origin, MED, LocalPref, Weight      string
	Communities, LargeCommunities, Extended     string
	Originator, Clusters, Aggregator, OnlyToASN string
	Atomic                                      bool
}

// Paths holds bgpd's paths by prefix.
type Paths map[netip.Prefix][]Path

type printed struct{ String string }

type pathJSON struct {
	ASPath, Community, LargeCommunity, ExtendedCommunity printed
	Origin, OriginatorID, AggregatorID                   string
	Metric, LocPrf, Weight, AggregatorAs, OTC            json.Number
	ClusterList                                          struct{ List []string }
	AddpathRxID                                          uint32
	Valid, Multipath, AtomicAggregate, Removed, History  bool
	Bestpath                                             struct{ Overall bool }
	Nexthops                                             []struct{ IP string }
	Peer                                                 struct{ PeerID, Interface string }
}

func (j *pathJSON) path() Path {
	p := Path{From: cmp.Or(j.Peer.Interface, j.Peer.PeerID), ID: j.AddpathRxID, Valid: j.Valid, Best: j.Bestpath.Overall, Multipath: j.Multipath,
		Attributes: Attributes{
			ASPath: strings.TrimPrefix(j.ASPath.String, "Local"), Origin: j.Origin, MED: j.Metric.String(), LocalPref: j.LocPrf.String(), Weight: j.Weight.String(),
			Communities: j.Community.String, LargeCommunities: j.LargeCommunity.String, Extended: j.ExtendedCommunity.String,
			Originator: j.OriginatorID, Clusters: strings.Join(j.ClusterList.List, " "), OnlyToASN: j.OTC.String(), Atomic: j.AtomicAggregate,
			Aggregator: strings.TrimSpace(j.AggregatorAs.String() + " " + j.AggregatorID),
		}}
	if p.From == "0.0.0.0" || p.From == "::" {
		p.From = ""
	}
	for i, to := range []*netip.Addr{&p.NextHop, &p.LinkLocal}[:min(len(j.Nexthops), 2)] {
		*to, _ = netip.ParseAddr(j.Nexthops[i].IP)
	}
	return p
}

func pathsOf(list []pathJSON) (paths []Path) {
	for i := range list {
		// FRR 8.4 puts what it knows of the prefix into the list of its paths.
		if j := &list[i]; j.Peer.PeerID != "" && !j.Removed && !j.History {
			paths = append(paths, j.path())
		}
	}
	return paths
}

var pathsInLists = lazy.Regexp(`"routes": *\{\s*"[^"]*":\s*\[`)

// BGPPaths returns a family's whole table in the default VRF. The answer has about a kilobyte for each path.
func (show Func) BGPPaths(ctx context.Context, ipv6 bool) (Paths, error) {
	command := bgpTable("", ipv6) + " json detail"
	output, err := show(ctx, "bgpd", command)
	if err != nil {
		return nil, err
	}
	var lists struct{ Routes map[netip.Prefix][]pathJSON }
	var objects struct {
		Routes map[netip.Prefix]struct{ Paths []pathJSON }
	}
	var into any = &objects
	if pathsInLists().Match(output[:min(len(output), 1000)]) {
		into = &lists
	}
	err = decodeAnswer("bgpd", command, output, into)
	paths := make(Paths, len(lists.Routes)+len(objects.Routes))
	for prefix, list := range lists.Routes {
		paths[prefix] = pathsOf(list)
	}
	for prefix, object := range objects.Routes {
		paths[prefix] = pathsOf(object.Paths)
	}
	return paths, err
}

// Each sends a daemon several commands at once, and returns the output of each.
type Each func(ctx context.Context, daemon string, commands []string) ([][]byte, error)

// BGPPathsTo looks up prefixes, or for addresses the longest prefixes that cover them. Each costs the same
// whatever the size of the table.
func (each Each) BGPPathsTo(ctx context.Context, targets []string) (Paths, error) {
	commands := make([]string, len(targets))
	for i, target := range targets {
		commands[i] = fmt.Sprintf("%s %s json", bgpTable("", strings.Contains(target, ":")), target)
	}
	outputs, err := each(ctx, "bgpd", commands)
	paths := Paths{}
	for i, output := range outputs {
		var found struct {
			Prefix netip.Prefix
			Paths  []pathJSON
		}
		if err := decodeAnswer("bgpd", commands[i], output, &found); err != nil {
			return nil, err
		}
		if found.Paths != nil {
			paths[found.Prefix] = pathsOf(found.Paths)
		}
	}
	return paths, err
}

// CountRefused returns how many of a neighbor's routes only soft-reconfiguration has kept.
func (show Func) CountRefused(ctx context.Context, ipv6 bool, neighbor string) (int, error) {
	var counts struct {
		PfxCounter           int
		RibTableWalkCounters struct {
			Kept int `json:"Adj-in"`
		}
	}
	err := show.decode(ctx, "bgpd", fmt.Sprintf("%s neighbors %s prefix-counts json", bgpTable("", ipv6), neighbor), &counts)
	return counts.RibTableWalkCounters.Kept - counts.PfxCounter, err
}

// FilteredPaths returns the routes of a neighbor that an inbound filter has dropped and soft-reconfiguration has kept.
// Without detail, which FRR 8.4 cannot give, they lack their communities.
func (show Func) FilteredPaths(ctx context.Context, ipv6 bool, neighbor string, detail bool) (Paths, error) {
	var reply struct {
		ReceivedRoutes map[netip.Prefix]struct {
			Paths                       []pathJSON
			NextHop, NextHopGlobal      string
			Path, BGPOriginCode, Origin string
			Metric, LocPrf              json.Number
		}
	}
	command := fmt.Sprintf("%s neighbors %s filtered-routes", bgpTable("", ipv6), neighbor)
	if detail {
		command += " detail"
	}
	err := show.decode(ctx, "bgpd", command+" json", &reply)
	paths := Paths{}
	for prefix, r := range reply.ReceivedRoutes {
		if detail {
			paths[prefix] = pathsOf(r.Paths)
			continue
		}
		nextHop, _ := netip.ParseAddr(cmp.Or(r.NextHopGlobal, r.NextHop))
		origin := cmp.Or(r.Origin, map[string]string{"i": "IGP", "e": "EGP", "?": "incomplete"}[r.BGPOriginCode])
		paths[prefix] = []Path{{From: neighbor, Attributes: Attributes{NextHop: nextHop, ASPath: r.Path, Origin: origin, MED: r.Metric.String(), LocalPref: r.LocPrf.String()}}}
	}
	return paths, err
}
