package ownership

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/render"
)

// SubjectOf reads from a line or command which subject it is about. What concerns a whole BGP
// instance or OSPF router has a key without a name. Lists and route-maps have no subject.
func SubjectOf(blocks []string, text string) (key intents.Key, ok bool) {
	top := strings.TrimPrefix(text, "no ")
	words := firstWords(top)
	if len(blocks) > 0 {
		top = blocks[0]
	}
	if _, vrf, ok := render.InstanceOf(top); ok {
		return bgpSubject(vrf, blocks, text), true
	}
	switch outer := firstWords(top); {
	case top == "router ospf" || top == "router ospf6":
		return intents.Key{Kind: intents.KindOSPF, IPv6: top == "router ospf6"}, true
	case outer[0] == "interface" && (words[1] == "ospf" || words[1] == "ospf6"):
		return intents.Key{Kind: intents.KindOSPF, Name: outer[1], IPv6: words[1] == "ospf6"}, true
	case top == "bfd" && len(blocks) > 1:
		return bfdSubject(blocks[1])
	case top == "bfd":
		return bfdSubject(strings.TrimPrefix(text, "no "))
	case outer[0] == "vrf" && words[0] == "vni":
		return intents.Key{Kind: intents.KindVNI, Name: words[1]}, true
	case words[1] == "route":
		prefix, err := netip.ParsePrefix(words[2])
		key = intents.Key{Kind: intents.KindRoute, Prefix: prefix}
		if outer[0] == "vrf" {
			key.VRF = outer[1]
		}
		return key, err == nil
	case words[1] == "prefix-list" && strings.HasPrefix(words[2], intents.OwnPrefix+"OSPF"):
		prefix, err := netip.ParsePrefix(text[strings.LastIndexByte(text, ' ')+1:])
		return intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolOSPF, Prefix: prefix}, err == nil
	}
	return intents.Key{}, false
}

// IsOneIntent reports whether a subject is one peer, prefix, route, session or VNI, and not a whole router.
func IsOneIntent(subject intents.Key) bool { return subject.Name != "" || subject.Prefix.IsValid() }

// firstWords allocates nothing, since it runs for every line of every pass.
func firstWords(text string) (words [4]string) {
	for i := 0; i < len(words) && text != ""; i++ {
		words[i], text, _ = strings.Cut(text, " ")
	}
	return words
}

func bgpSubject(vrf string, blocks []string, text string) intents.Key {
	switch words := firstWords(strings.TrimPrefix(text, "no ")); {
	case words[0] == "neighbor":
		return intents.Key{Kind: intents.KindPeer, VRF: vrf, Name: words[1]}
	case words[1] == "listen" && words[2] == "range" && strings.HasSuffix(text, " peer-group "+words[3]):
		return intents.Key{Kind: intents.KindPeer, VRF: vrf, Name: words[3]}
	case len(blocks) == 3 && strings.HasPrefix(blocks[2], "vni "):
		return intents.Key{Kind: intents.KindVNI, Name: firstWords(blocks[2])[1]}
	case words[0] == "vni":
		return intents.Key{Kind: intents.KindVNI, Name: words[1]}
	case words[0] == "network" && len(blocks) == 2 && strings.HasSuffix(blocks[1], " unicast"):
		prefix, _ := netip.ParsePrefix(words[1])
		return intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolBGP, VRF: vrf, Prefix: prefix}
	case words[0] == "table-map":
		return intents.Key{Kind: intents.KindLiveness, VRF: vrf}
	}
	return intents.Key{Kind: intents.KindBGP, VRF: vrf}
}

func bfdSubject(line string) (intents.Key, bool) {
	words := strings.Fields(line)
	if len(words) < 2 || words[0] != "peer" {
		return intents.Key{}, false
	}
	key := intents.Key{Kind: intents.KindBFD, Name: words[1]}
	if i := slices.Index(words, "vrf"); i > 0 && i+1 < len(words) && words[i+1] != "default" {
		key.VRF = words[i+1]
	}
	return key, true
}

// SubjectsIn returns the subjects that a config has lines for.
func SubjectsIn(config *frrconf.Config) map[intents.Key]bool {
	subjects := map[intents.Key]bool{}
	for blocks, line := range config.All() {
		if key, ok := SubjectOf(blocks, line.Text); ok {
			subjects[key] = true
		}
	}
	return subjects
}

// DaemonOf returns the daemon that acts on a subject.
func DaemonOf(subject intents.Key) string {
	switch {
	case subject.Kind == intents.KindBFD:
		return "bfdd"
	case subject.Kind == intents.KindRoute:
		return "staticd"
	case subject.Kind != intents.KindOSPF && subject.Protocol != intents.ProtocolOSPF:
		return "bgpd"
	case subject.IPv6 || subject.Prefix.Addr().Is6():
		return "ospf6d"
	}
	return "ospfd"
}

// Shows reports whether the running config would have a subject's lines if FRR did. From FRR 9.0
// on, mgmtd holds the static routes.
func Shows(state *frr.State, subject intents.Key) bool {
	daemon := DaemonOf(subject)
	// A VRF's VNI is a line of zebra's, which mgmtd holds from FRR 10.0 on.
	if subject.Kind == intents.KindVNI && (!state.Runs("zebra") || release.From(10, 0).Has(release.Number(state.Version)) && !state.Runs("mgmtd")) {
		return false
	}
	return slices.Contains(state.Daemons, daemon) && (daemon != "staticd" || release.Before(9, 0).Has(release.Number(state.Version)) || state.Runs("mgmtd"))
}

// definedName returns the list, route-map or profile that a line is a part of.
func definedName(blocks []string, text string) string {
	for _, line := range append(slices.Clone(blocks), text) {
		switch words := firstWords(line); {
		case words[0] == "route-map", words[0] == "profile":
			return words[1]
		case words[1] == "prefix-list":
			return words[2]
		case strings.HasSuffix(words[1], "community-list"), words[1] == "as-path" && words[2] == "access-list":
			return words[3]
		}
	}
	return ""
}

// IsOwnDefinition reports whether a command is part of a list or route-map that is named after its content.
// Such a one has no effect until another line names it.
func IsOwnDefinition(c diffengine.Command) bool {
	name := definedName(c.Blocks, strings.TrimPrefix(c.Text, "no "))
	isProfile := len(c.Blocks) > 0 && c.Blocks[0] == "bfd"
	return strings.HasPrefix(name, intents.OwnPrefix) && !strings.HasPrefix(name, intents.OwnPrefix+"OSPF") && !isProfile
}
