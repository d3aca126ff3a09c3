package render

import (
	"cmp"
	"net/netip"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/bgpline"
)

// others is what a render must know of the base config and the foreign config beside it.
type others struct {
	bgp map[string]*otherInstance
	// ospf holds, by a router's header and then by route type, the rest of each redistribute line.
	ospf map[string]map[string]string
	// neighbors is set if any instance has some, and live if any of those is foreign.
	neighbors, live bool
	// mayBeInternal is set if one of them is in its instance's AS, or may be.
	mayBeInternal bool
}

type otherInstance struct {
	as       uint32
	inBase   bool
	routerID netip.Addr
	// neighbors is set if it has any, and live if they are foreign and so may be up.
	neighbors, live  bool
	foreignNetworks  bool
	settings, groups map[string]bool
}

func (o *others) survey(config *frrconf.Config, foreign bool) {
	if o.bgp == nil {
		o.bgp, o.ospf = map[string]*otherInstance{}, map[string]map[string]string{}
	}
	for blocks, line := range config.All() {
		if len(blocks) > 0 {
			continue
		}
		if as, vrf, ok := InstanceOf(line.Text); ok {
			if o.bgp[vrf] == nil {
				o.bgp[vrf] = &otherInstance{as: as, inBase: !foreign, settings: map[string]bool{}, groups: map[string]bool{}}
			}
			o.surveyInstance(o.bgp[vrf], line.Lines, foreign, "")
		} else if line.Text == "router ospf" || line.Text == "router ospf6" {
			o.surveyOSPF(line)
		}
	}
}

func (o *others) surveyInstance(instance *otherInstance, lines []*frrconf.Line, foreign bool, family string) {
	for _, line := range lines {
		switch words := strings.Fields(line.Text); {
		case len(words) < 2:
		case words[0] == "address-family":
			o.surveyInstance(instance, line.Lines, foreign, strings.Join(words[1:], " ")+" ")
		case DeclaresNeighbor(line.Text):
			if name, ok := DeclaredGroup(line.Text); ok {
				instance.groups[name] = true
			}
			remoteAS := words[len(words)-1]
			o.mayBeInternal = o.mayBeInternal || remoteAS == "internal" || remoteAS == "auto" || bgpline.AS(remoteAS) == instance.as
			instance.neighbors, o.neighbors = true, true
			instance.live, o.live = instance.live || foreign, o.live || foreign
		case words[0] == "network":
			instance.foreignNetworks = instance.foreignNetworks || foreign
		case words[0] == "table-map":
			instance.settings[family+"table-map"] = true
		case words[1] == "router-id" && len(words) == 3:
			instance.routerID, _ = netip.ParseAddr(words[2])
		default:
			instance.settings[family+line.Text] = true
		}
	}
}

func (o *others) surveyOSPF(router *frrconf.Line) {
	if o.ospf[router.Text] == nil {
		o.ospf[router.Text] = map[string]string{}
	}
	for _, line := range router.Lines {
		if rest, ok := strings.CutPrefix(line.Text, "redistribute "); ok {
			from, options, _ := strings.Cut(rest, " ")
			o.ospf[router.Text][from] = options
		}
	}
}

// instance returns an empty one where there is none.
func (o *others) instance(vrf string) *otherInstance {
	return cmp.Or(o.bgp[vrf], &otherInstance{})
}
