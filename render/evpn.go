package render

import (
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/bgpline"
)

// addEVPN puts the VNIs into their instances: those of layer 2 into the default one, where EVPN runs.
func (b *builder) addEVPN(instances []*instance) {
	var targets []string
	for _, in := range instances {
		for _, intent := range in.vnis {
			derived := bgpline.DerivedTarget(in.AS, intent.Number)
			v := vni{Number: intent.Number, RD: intent.RD.String(), Import: statedTargets(intent.Import, derived),
				Export: statedTargets(intent.Export, derived), origin: origin{intent}}
			for _, family := range intent.Advertise {
				v.Advertise = append(v.Advertise, in.families[family].Name)
			}
			if intent.VRF == "" {
				in.evpn.VNIs = append(in.evpn.VNIs, v)
			} else {
				in.evpn.Layer3 = &v
			}
			// One target is enough to know the VNI's routes by. A VRF that had its VNI first has derived it from the node's AS.
			if len(v.Export) > 0 {
				targets = append(targets, "rt "+v.Export[0])
			} else {
				targets = append(targets, "rt "+derived, "rt "+bgpline.DerivedTarget(instances[0].AS, intent.Number))
			}
		}
	}
	if len(instances) == 0 {
		return
	}
	main := instances[0]
	main.evpn.AdvertiseVNIs = targets != nil || main.settings.AllVNIs
	main.evpn.AdvertiseSVI = main.evpn.AdvertiseVNIs && main.settings.AdvertiseSVI
	if !main.settings.AllVNIs && !main.other.settings["l2vpn evpn advertise-all-vni"] {
		slices.Sort(targets)
		b.namedTargets = slices.Compact(targets)
	}
}

// statedTargets works around FRR, which passes over the derived target while it is in force, and drops it when
// it is given another. So that one comes last, or not at all if it is alone.
func statedTargets(targets []intents.RouteTarget, derived string) []string {
	all := texts(targets)
	others := slices.DeleteFunc(slices.Clone(all), func(target string) bool { return target == derived })
	if len(others) > 0 && len(others) < len(all) {
		return append(others, derived)
	}
	return others
}

// namedVNIs is the stage that keeps the node's other VXLAN devices out of EVPN. FRR can only be told to
// advertise them all, and then removing a VNI would withdraw nothing.
func (p peerPath) namedVNIs() []mapEntry {
	if p.family != intents.L2VPNEVPN || p.namedTargets == nil {
		return nil
	}
	return call(mapMatch{}, p.routeMap("VNIS",
		mapEntry{Match: mapMatch{Tag: learnedTag}},
		mapEntry{Match: mapMatch{ExtendedCommunityList: p.extendedList(p.namedTargets)}},
		mapEntry{Deny: true, Match: p.matchOwnPath()},
		mapEntry{}))
}
