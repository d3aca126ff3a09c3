package reconcile

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/compose"
	"github.com/novaroute/novaroute/internal/resolve"
)

// subjectOf returns the subject that a line or command is about. What concerns a whole BGP
// instance or OSPF router has a key without a name. Lists and route-maps have no subject.
func subjectOf(blocks []string, text string) (key intents.Key, ok bool) {
	top := strings.TrimPrefix(text, "no ")
	words := firstWords(top)
	if len(blocks) > 0 {
		top = blocks[0]
	}
	switch outer := firstWords(top); {
	case outer[0] == "router" && outer[1] == "bgp":
		return bgpSubject(blocks, outer, words), true
	case top == "router ospf" || top == "router ospf6":
		return intents.Key{Kind: intents.KindOSPF, IPv6: top == "router ospf6"}, true
	case outer[0] == "interface" && (words[1] == "ospf" || words[1] == "ospf6"):
		return intents.Key{Kind: intents.KindOSPF, Name: outer[1], IPv6: words[1] == "ospf6"}, true
	case top == "bfd" && len(blocks) > 1:
		return bfdSubject(blocks[1])
	case top == "bfd":
		return bfdSubject(strings.TrimPrefix(text, "no "))
	case words[1] == "route":
		prefix, err := netip.ParsePrefix(words[2])
		key = (intents.Key{Kind: intents.KindRoute, Prefix: prefix})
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

// firstWords allocates nothing, since it runs for every line of every pass.
func firstWords(text string) (words [5]string) {
	for i := 0; i < len(words) && text != ""; i++ {
		words[i], text, _ = strings.Cut(text, " ")
	}
	return words
}

func bgpSubject(blocks []string, router, words [5]string) intents.Key {
	vrf := router[4]
	switch {
	case words[0] == "neighbor":
		return intents.Key{Kind: intents.KindPeer, VRF: vrf, Name: words[1]}
	case words[0] == "network" && len(blocks) == 2 && strings.HasSuffix(blocks[1], " unicast"):
		prefix, _ := netip.ParsePrefix(words[1])
		return intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolBGP, VRF: vrf, Prefix: prefix}
	case words[0] == "table-map" && vrf == "":
		return intents.Key{Kind: intents.KindLiveness}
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

// subjectsIn returns the subjects that a config has lines for.
func subjectsIn(config *frrconf.Config) map[intents.Key]bool {
	subjects := map[intents.Key]bool{}
	for blocks, line := range config.All() {
		if key, ok := subjectOf(blocks, line.Text); ok {
			subjects[key] = true
		}
	}
	return subjects
}

// dependenciesOf returns a subject, and those without which it has no effect.
func dependenciesOf(subject intents.Key) []intents.Key {
	switch {
	case subject.Kind == intents.KindOSPF:
		return []intents.Key{subject, {Kind: intents.KindOSPF, IPv6: subject.IPv6}}
	case subject.Protocol == intents.ProtocolOSPF:
		return []intents.Key{subject, {Kind: intents.KindOSPF, IPv6: subject.Prefix.Addr().Is6()}, {Kind: intents.KindRoute, Prefix: subject.Prefix}}
	}
	return []intents.Key{subject}
}

// daemonOf returns the daemon that acts on a subject.
func daemonOf(subject intents.Key) string {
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

// trace returns the subjects that a command is for. For one about a list, route-map or profile,
// they are those whose lines use it, however indirectly.
func trace(config *frrconf.Config, blocks []string, text string) (subjects []intents.Key) {
	if key, ok := subjectOf(blocks, text); ok {
		return []intents.Key{key}
	}
	if strings.HasPrefix(text, "no ") && len(blocks) == 0 {
		return nil
	}
	for names, seen := []string{definedName(blocks, text)}, map[string]bool{"": true}; len(names) > 0; names = names[1:] {
		if seen[names[0]] {
			continue
		}
		seen[names[0]] = true
		for blocks, line := range config.All() {
			if !strings.Contains(line.Text, names[0]) || !slices.Contains(strings.Fields(line.Text), names[0]) {
				continue
			}
			if key, ok := subjectOf(blocks, line.Text); ok {
				subjects = append(subjects, key)
			} else {
				names = append(names, definedName(blocks, line.Text))
			}
		}
	}
	return subjects
}

// definedName returns the list, route-map or profile that a line is a part of.
func definedName(blocks []string, text string) string {
	for _, line := range append(slices.Clone(blocks), text) {
		switch words := firstWords(line); {
		case words[0] == "route-map", words[0] == "profile":
			return words[1]
		case words[1] == "prefix-list":
			return words[2]
		case strings.HasSuffix(words[1], "community-list"):
			return words[3]
		}
	}
	return ""
}

// namedBy returns the peers and BGP prefixes that a snapshot puts into FRR.
func namedBy(snapshot intents.Snapshot) map[intents.Key]bool {
	resolved, named := resolve.Snapshot(snapshot), map[intents.Key]bool{}
	for _, peer := range resolved.Peers {
		named[peer.Key()] = true
	}
	for _, prefix := range resolved.Prefixes {
		named[prefix.Key().Subject()] = true
	}
	return named
}

// instanceLine returns a BGP instance's first line without its AS, and any other line as it is.
func instanceLine(line string) string {
	if _, vrf, ok := compose.InstanceOf(line); ok {
		return strings.TrimSpace("router bgp " + vrf)
	}
	return line
}
