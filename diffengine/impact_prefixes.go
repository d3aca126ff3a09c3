package diffengine

import (
	"net/netip"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// announcements are the prefixes that a config has the router announce by name.
type announcements struct {
	names []string
	// attributes are equal for a prefix in two configs if it is announced alike.
	attributes map[string]string

	*policy
}

func (a *assessor) prefixes() {
	was, want := announcedBy(a.running), announcedBy(a.desired)
	for _, name := range want.names {
		if before, ok := was.attributes[name]; !ok {
			a.Announced = append(a.Announced, name)
		} else if before != want.attributes[name] {
			a.Changed = append(a.Changed, name)
		}
	}
	for _, name := range was.names {
		if _, ok := want.attributes[name]; !ok {
			a.Withdrawn = append(a.Withdrawn, name)
		}
	}
}

func announcedBy(top *frrconf.Line) *announcements {
	all := &announcements{attributes: map[string]string{}, policy: newPolicy(top)}
	for _, router := range top.Lines {
		switch router.Kind() {
		case "bgp":
			all.networks(router)
		case "ospf", "ospf6":
			all.redistributed(router)
		}
	}
	return all
}

func (all *announcements) add(name, attributes string) {
	if _, ok := all.attributes[name]; !ok {
		all.names, all.attributes[name] = append(all.names, name), attributes
	}
}

func (all *announcements) networks(router *frrconf.Line) {
	where := ""
	if vrf := vrfOf(router.Text); vrf != "" {
		where = " (" + strings.TrimPrefix(vrf, " in ") + ")"
	}
	for _, family := range router.Lines {
		for _, line := range family.Lines {
			rest, isNetwork := strings.CutPrefix(line.Text, "network ")
			if !isNetwork {
				continue
			}
			prefix, options, _ := strings.Cut(rest, " ")
			if before, after, hasMap := strings.Cut(options, "route-map "); hasMap {
				name, more, _ := strings.Cut(after, " ")
				parsed, _ := netip.ParsePrefix(prefix)
				t := all.treat(name, parsed)
				if t.denied {
					continue
				}
				options = before + more + t.steps
			}
			all.add(prefix+where, options)
		}
	}
}

// redistributed adds the prefixes that a filter on "redistribute static" lets into OSPF one by one.
func (all *announcements) redistributed(router *frrconf.Line) {
	for _, line := range router.Lines {
		parts := phrase.Match("redistribute static ... route-map *", line.Text)
		if parts == nil {
			continue
		}
		for _, entry := range all.maps[parts[2]] {
			for _, prefix := range permitted(entry, all.lists()) {
				all.add(prefix+" (OSPF"+vrfOf(router.Text)+")", parts[1]+settings(entry))
			}
		}
	}
}

func permitted(mapEntry *frrconf.Line, lists map[string]*list) (prefixes []string) {
	if !phrase.Fits("route-map * permit #", mapEntry.Text) {
		return nil
	}
	for _, line := range mapEntry.Lines {
		parts := phrase.Match("match ip|ipv6 address prefix-list *", line.Text)
		if parts == nil || lists[parts[1]+" prefix-list "+parts[2]] == nil {
			continue
		}
		for _, e := range lists[parts[1]+" prefix-list "+parts[2]].entries {
			if exact := phrase.Match("permit *", e.rule); exact != nil && exact[1] != "any" {
				prefixes = append(prefixes, exact[1])
			}
		}
	}
	return prefixes
}

func settings(mapEntry *frrconf.Line) (text string) {
	for _, line := range mapEntry.Lines {
		if strings.HasPrefix(line.Text, "set ") {
			text += "\n" + line.Text
		}
	}
	return text
}
