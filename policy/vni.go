package policy

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/intents"
)

// A VNIRange is "100-199", or one number.
type VNIRange struct{ First, Last uint32 }

func (r *VNIRange) UnmarshalText(text []byte) error {
	from, to, isRange := strings.Cut(string(text), "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.ParseUint(strings.TrimSpace(from), 10, 32)
	last, lastErr := strconv.ParseUint(strings.TrimSpace(to), 10, 32)
	if firstErr != nil || lastErr != nil || first == 0 || first > last || last > intents.MaxVNI {
		return fmt.Errorf("%.40q is not a VNI from 1 to %d, or a range such as 100-199", text, intents.MaxVNI)
	}
	*r = VNIRange{uint32(first), uint32(last)}
	return nil
}

// mayUseVNIs reports whether one of the owner's ranges holds all of another. Admin has all unless it is given some.
func (p Policy) mayUseVNIs(name string, wanted VNIRange) bool {
	ranges := p[name].VNIs
	return name == intents.Admin && ranges == nil ||
		slices.ContainsFunc(ranges, func(r VNIRange) bool { return r.First <= wanted.First && wanted.Last <= r.Last })
}

func (p Policy) permitVNI(name string, vni *intents.VNI) error {
	if !p.mayUseVNIs(name, VNIRange{vni.Number, vni.Number}) {
		return deny(netip.Prefix{}, "%s may not use VNI %d: it is not in owners.%s.vnis", name, vni.Number, name)
	}
	_, err := p.allowanceIn(name, vni.VRF, netip.Prefix{})
	return err
}

// checkVNI lets a number have one owner, and a VRF one number.
func (s *Store) checkVNI(node *intents.Node, entry intents.Entry, vni *intents.VNI) error {
	isHeld := s.Get(entry.ID()) != nil
	// The owner itself comes last, since a sync can replace what it holds.
	rivals := slices.DeleteFunc(s.Owners(), func(name string) bool { return name == entry.Owner })
	for _, holder := range append(rivals, entry.Owner) {
		isRival := holder != entry.Owner
		// Admin overrides, and those whom it overrides may go on sending what they hold.
		if isRival && (entry.Owner == intents.Admin || holder == intents.Admin && isHeld) {
			continue
		}
		held := s.holdingsOf(holder)
		if isRival && node.Policy.Overlap != intents.OverlapSelect && held.get(vni.Key()) != nil {
			return &Violation{Reason: Conflict, Holder: holder, Message: fmt.Sprintf("VNI %d is held by %s", vni.Number, holder)}
		}
		if number, has := held.layer3[vni.VRF]; has && number != vni.Number {
			return &Violation{Reason: Conflict, Holder: holder, Message: fmt.Sprintf("VRF %s can have one VNI, and %s holds %d for it", vni.VRF, holder, number)}
		}
	}
	return nil
}

// indexLayer3 is called before the key's intent is replaced.
func (h *holdings) indexLayer3(key intents.Key, intent intents.Intent) {
	if key.Kind != intents.KindVNI {
		return
	}
	if old, ok := h.get(key).(*intents.VNI); ok && h.layer3[old.VRF] == old.Number {
		delete(h.layer3, old.VRF)
	}
	if vni, ok := intent.(*intents.VNI); ok && vni.VRF != "" {
		h.layer3[vni.VRF] = vni.Number
	}
}

// withoutRivalVNIs keeps out the VNIs of a VRF that has another, which admin's override can bring about.
func (r *Resolution) withoutRivalVNIs(open []intents.Entry) []intents.Entry {
	winners := map[string]intents.Entry{}
	for _, entry := range open {
		vni, ok := entry.Intent.(*intents.VNI)
		if !ok || vni.VRF == "" {
			continue
		}
		winner, has := winners[vni.VRF]
		if !has || rank(entry.Owner) < rank(winner.Owner) || rank(entry.Owner) == rank(winner.Owner) && entry.ID().Compare(winner.ID()) < 0 {
			winners[vni.VRF] = entry
		}
	}
	return slices.DeleteFunc(open, func(entry intents.Entry) bool {
		vni, ok := entry.Intent.(*intents.VNI)
		if !ok || vni.VRF == "" || winners[vni.VRF].Intent.Key() == vni.Key() {
			return false
		}
		winner := winners[vni.VRF]
		r.KeptOut[entry.ID()] = Exclusion{true, fmt.Sprintf("%s of %s wins in VRF %s", winner.Intent.Key(), winner.Owner, vni.VRF)}
		return true
	})
}
