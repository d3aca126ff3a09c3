package ctl

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"github.com/spf13/cobra"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/wire"
)

// An intentFile is a valid intent file, with the line of each intent.
type intentFile struct {
	intents.Snapshot
	name     string
	document *fields.Document
	// owners also has those with no intents.
	owners []string
}

func readIntentFile(command *cobra.Command, in input) (*intentFile, error) {
	snapshot, err := intents.ReadFile(in.name, intents.FileOptions{
		Partial: true,
		Warn:    func(warning string) { warn(command, "%s", warning) },
		Read: func(path string) ([]byte, error) {
			if path == in.name {
				return in.text, nil
			}
			return textfile.Read(path)
		},
	})
	if err != nil {
		return nil, err
	}
	var outline struct {
		Owners map[string]struct{} `json:"owners"`
	}
	document, err := fields.Decode(in.name, in.text, &outline, nil)
	return &intentFile{snapshot, in.name, document, slices.Sorted(maps.Keys(outline.Owners))}, err
}

// ownersToSend returns the acting owner, or with none, all of the file's. Admin is last, since it may override.
func (f *intentFile) ownersToSend(acting string) ([]string, error) {
	switch {
	case acting == "":
		others := slices.DeleteFunc(slices.Clone(f.owners), func(owner string) bool { return owner == intents.Admin })
		if len(others) < len(f.owners) {
			others = append(others, intents.Admin)
		}
		return others, nil
	case len(f.owners) > 0 && !slices.Contains(f.owners, acting):
		return nil, fmt.Errorf("%s has nothing for this owner, only for %s: check --owner and NOVAROUTE_OWNER", f.name, strings.Join(f.owners, ", "))
	}
	return []string{acting}, nil
}

// configKeys lists the file's settings that only the agent's config can make.
func (f *intentFile) configKeys() []string {
	given := map[string]bool{"policy": f.Policy.Overlap == intents.OverlapSelect, "areas": len(f.Areas) > 0, "bfd_profiles": len(f.BFDProfiles) > 0,
		"vrfs": len(f.VRFs) > 0, "originated_prefixes": len(f.Originated) > 0, "redistribute": len(f.Redistribute) > 0}
	given["raw_configs"] = slices.ContainsFunc(f.Entries, func(e intents.Entry) bool { return e.Intent.Key().Kind == intents.KindRawConfig })
	maps.DeleteFunc(given, func(_ string, isGiven bool) bool { return !isGiven })
	return slices.Sorted(maps.Keys(given))
}

// intentsOf returns an owner's intents of one type, in the order of the file.
func intentsOf[T intents.Intent](f *intentFile, owner string) (list []T) {
	for _, entry := range f.Entries {
		if intent, isT := entry.Intent.(T); isT && entry.Owner == owner {
			list = append(list, intent)
		}
	}
	return list
}

func (f *intentFile) placeIn(owner, list string) func(index int) string {
	return func(index int) string {
		return f.document.Place(fmt.Sprintf("owners.%s.%s[%d]", owner, list, index))
	}
}

func (f *intentFile) prefixEntries(owner string) (entries []*pb.PrefixEntry) {
	for _, prefix := range intentsOf[*intents.Prefix](f, owner) {
		entries = append(entries, wire.To[pb.PrefixEntry](prefix))
	}
	return entries
}

// changes returns the requests that the file stands for. What holds traffic back (a drain,
// liveness gates) comes before what attracts it.
func (f *intentFile) changes(owners []string) (changes []change) {
	add := func(owner, command, place string, request proto.Message) {
		changes = append(changes, change{request: request, owner: owner, title: title(command, request), place: place})
	}
	if f.BGP != (intents.BGP{}) {
		add(owners[0], "configure-bgp", f.document.Place("bgp"), wire.To[pb.ConfigureBGPRequest](f.BGP))
	}
	if f.Drain {
		add(intents.Admin, "drain", f.document.Place("drain"), &pb.DrainRequest{Drain: true})
	}
	for _, owner := range owners {
		for i, session := range intentsOf[*intents.Liveness](f, owner) {
			m, place := wire.To[pb.EnableLivenessRequest](session), f.placeIn(owner, "liveness")(i)
			add(owner, "enable-liveness", place, m)
			if session.AdminDown {
				add(owner, "liveness-admin", place, &pb.SetLivenessAdminRequest{InterfaceName: m.InterfaceName, LocalIp: m.LocalIp, PeerIp: m.PeerIp, Down: true})
			}
		}
		for i, instance := range intentsOf[*intents.Instance](f, owner) {
			add(owner, "configure-instance", f.placeIn(owner, "instances")(i), wire.To[pb.ConfigureInstanceRequest](instance))
		}
		for i, route := range intentsOf[*intents.Route](f, owner) {
			add(owner, "add-route", f.placeIn(owner, "routes")(i), wire.To[pb.AddRouteRequest](route))
		}
		for i, session := range intentsOf[*intents.BFD](f, owner) {
			add(owner, "enable-bfd", f.placeIn(owner, "bfd")(i), wire.To[pb.EnableBFDRequest](session))
		}
		for i, peer := range intentsOf[*intents.Peer](f, owner) {
			add(owner, "apply-peer", f.placeIn(owner, "peers")(i), &pb.ApplyPeerRequest{Peer: wire.FromPeer(peer)})
		}
		for i, link := range intentsOf[*intents.OSPF](f, owner) {
			add(owner, "enable-ospf", f.placeIn(owner, "ospf")(i), wire.To[pb.EnableOSPFRequest](link))
		}
		for i, vni := range intentsOf[*intents.VNI](f, owner) {
			add(owner, "add-vni", f.placeIn(owner, "vnis")(i), wire.To[pb.AddVNIRequest](vni))
		}
		if entries := f.prefixEntries(owner); len(entries) > 0 {
			changes = append(changes, change{request: &pb.AddPrefixesRequest{Entries: entries}, owner: owner, title: "advertise the prefixes of " + owner,
				place: f.document.Place("owners." + owner + ".prefixes"), entryPlace: f.placeIn(owner, "prefixes")})
		}
	}
	return changes
}
