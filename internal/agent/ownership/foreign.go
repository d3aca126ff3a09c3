package ownership

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
	"github.com/novaroute/novaroute/render"
)

// A division sorts the running config into what is the agent's and what is not.
type division struct {
	// foreign holds the lines that the agent did not write, and that do not go with an intent.
	foreign *frrconf.Config
	// Kept is what stays beside the render: foreign, and our own settings that it has come to rely on.
	Kept *frrconf.Config
	// guarded is Kept without the neighbors, networks and VNIs that intents are taking over.
	guarded *frrconf.Config
}

// isBoilerplate reports whether a top-level line describes the installation, not the routing.
func isBoilerplate(blocks []string, text string) bool {
	words := firstWords(strings.TrimPrefix(text, "no "))
	return len(blocks) == 0 && (words[1] == "forwarding" || slices.Contains([]string{"frr", "hostname", "domainname", "service", "log"}, words[0]))
}

func (o *Lines) divide(running *frrconf.Config, snapshot intents.Snapshot, exclusive bool) division {
	named := sync.OnceValue(func() map[intents.Key]bool { return namedBy(snapshot) })
	peers, vnis := map[intents.Key]bool{}, map[intents.Key]bool{}
	for _, entry := range snapshot.Entries {
		switch intent := entry.Intent.(type) {
		case *intents.Peer:
			peers[intent.Key()] = true
		case *intents.VNI:
			vnis[intent.Key()] = true
		}
	}
	// A foreign peer-group is no neighbor, so an intent of its name neither takes it over nor takes it along.
	groups := o.foreignGroups(running)
	maps.DeleteFunc(peers, func(peer intents.Key, _ bool) bool { return groups[peer] })
	var ids identifier
	isForeign := func(blocks []string, line *frrconf.Line) bool {
		if id := ids.of(blocks, line.Text); o.owns(id) || len(blocks) == 2 && blocks[0] == "bfd" && o.owned[LineID{"bfd", blocks[1]}] {
			return false
		}
		subject, _ := SubjectOf(blocks, line.Text)
		return subject.Kind != intents.KindPeer || peers[subject] || groups[subject] || !o.owned[neighborID(subject)]
	}
	notTakenOver := func(blocks []string, line *frrconf.Line) bool {
		subject, _ := SubjectOf(blocks, line.Text)
		return !peers[subject] && !vnis[subject] && (subject.Kind != intents.KindPrefix || !named()[subject])
	}

	d := division{foreign: running.Filter(isForeign)}
	if exclusive {
		d.Kept = d.foreign.Filter(func(blocks []string, line *frrconf.Line) bool { return isBoilerplate(blocks, line.Text) })
		return d
	}
	d.Kept = d.foreign
	if relied := reliancesOf(d.foreign.Filter(notTakenOver), usedNames(d.foreign, running, named)); relied.any() {
		d.Kept = running.Filter(func(blocks []string, line *frrconf.Line) bool {
			return relied.on(blocks, line.Text) || isForeign(blocks, line)
		})
	}
	// A block that only holds what is being taken over, and is ours, is not one to guard.
	d.guarded = d.Kept.Filter(func(blocks []string, line *frrconf.Line) bool {
		return notTakenOver(blocks, line) && (len(line.Lines) == 0 || !o.owned[ids.of(blocks, line.Text)])
	})
	return d
}

func (o *Lines) foreignGroups(running *frrconf.Config) map[intents.Key]bool {
	groups := map[intents.Key]bool{}
	for _, router := range running.Root().Lines {
		_, vrf, isBGP := render.InstanceOf(router.Text)
		for _, line := range router.Lines {
			if name, ok := render.DeclaredGroup(line.Text); ok && isBGP && !o.owned[IDOf([]string{router.Text}, line.Text)] {
				groups[intents.Key{Kind: intents.KindPeer, VRF: vrf, Name: name}] = true
			}
		}
	}
	return groups
}

// namedBy returns the peers and BGP prefixes that a snapshot puts into FRR.
func namedBy(snapshot intents.Snapshot) map[intents.Key]bool {
	resolved, named := policy.Resolve(snapshot), map[intents.Key]bool{}
	for _, peer := range resolved.Peers {
		named[peer.Key()] = true
	}
	for _, prefix := range resolved.Prefixes {
		named[prefix.Key().Subject()] = true
	}
	return named
}

// reliances says which routers, by their header, have foreign neighbors, networks or OSPF settings,
// and which of our route-maps and lists foreign lines use.
type reliances struct {
	neighbors, networks, ospf, names map[string]bool
	// vnis is set if there is a foreign VNI.
	vnis bool
}

func reliancesOf(foreign *frrconf.Config, names map[string]bool) reliances {
	r := reliances{map[string]bool{}, map[string]bool{}, map[string]bool{}, names, false}
	for blocks, line := range foreign.All() {
		switch subject, _ := SubjectOf(blocks, line.Text); {
		case len(blocks) == 0 && subject.Kind == intents.KindOSPF:
			r.ospf[line.Text] = true
		case subject.Kind == intents.KindVNI:
			r.vnis = true
		case len(blocks) == 0 || !strings.HasPrefix(blocks[0], "router bgp "):
		case render.DeclaresNeighbor(line.Text):
			r.neighbors[blocks[0]] = true
		case strings.HasPrefix(line.Text, "network "):
			r.networks[blocks[0]] = true
		}
	}
	return r
}

// usedNames returns our route-maps and lists that foreign lines use, however indirectly. After state
// loss our lines count as foreign. A network that an intent names is left out: it gets a new route-map.
func usedNames(foreign, running *frrconf.Config, named func() map[intents.Key]bool) map[string]bool {
	names := map[string]bool{}
	note := func(config *frrconf.Config, counts func(blocks []string, text string) bool) {
		for blocks, line := range config.All() {
			if !strings.Contains(line.Text, intents.OwnPrefix) || !counts(blocks, line.Text) {
				continue
			}
			for word := range strings.FieldsSeq(line.Text) {
				if strings.HasPrefix(word, intents.OwnPrefix) && word != definedName(blocks, line.Text) {
					names[word] = true
				}
			}
		}
	}
	note(foreign, func(blocks []string, text string) bool {
		subject, _ := SubjectOf(blocks, text)
		return subject.Kind != intents.KindPrefix || !named()[subject]
	})
	for known := 0; known < len(names); {
		known = len(names)
		note(running, func(blocks []string, text string) bool { return names[definedName(blocks, text)] })
	}
	return names
}

func (r reliances) any() bool {
	return len(r.neighbors)+len(r.networks)+len(r.ospf)+len(r.names) > 0 || r.vnis
}

// on reports whether removing a line of ours would disturb foreign config.
func (r reliances) on(blocks []string, text string) bool {
	switch {
	case len(r.names) > 0 && r.names[definedName(blocks, text)]:
		return true
	case len(blocks) == 0:
		return len(r.neighbors) > 0 && strings.HasSuffix(text, " nht resolve-via-default")
	case len(blocks) > 1:
		return r.vnis && text == "advertise-all-vni"
	case strings.HasPrefix(text, "bgp listen "), text == "bgp bestpath as-path multipath-relax":
		return false
	case isRouterID(text):
		return r.ospf[blocks[0]] || r.neighbors[blocks[0]] || len(r.neighbors) > 0 && withoutAS(blocks[0]) == instanceID("")
	case text == "no bgp network import-check":
		return r.networks[blocks[0]]
	}
	return r.neighbors[blocks[0]] && strings.HasPrefix(strings.TrimPrefix(text, "no "), "bgp ") && text != "bgp graceful-shutdown"
}

// Foreign lists for people the lines that a target found foreign, and that are not claimed since.
// Each comes after its blocks, with secrets masked.
func (o *Lines) Foreign(t *Target) (lines []string) {
	var ids identifier
	for blocks, line := range t.foreign.All() {
		if len(line.Lines) == 0 && !isBoilerplate(blocks, line.Text) && !o.owns(ids.of(blocks, line.Text)) {
			lines = append(lines, describe(blocks, line.Text))
		}
	}
	return lines
}

func describe(blocks []string, text string) string {
	return strings.Join(append(slices.Clone(blocks), frrconf.Mask(text)), " > ")
}
