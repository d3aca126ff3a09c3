package policy

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/intents"
)

// A Right lets an owner set and remove the intents of one kind.
type Right intents.Kind

var rightNames = [...]string{intents.KindPrefix: "prefixes", intents.KindRoute: "routes", intents.KindPeer: "peers",
	intents.KindBGP: "bgp", intents.KindBFD: "bfd", intents.KindOSPF: "ospf", intents.KindLiveness: "liveness", intents.KindVNI: "vnis"}

func (r Right) String() string { return rightNames[r] }

func (r *Right) UnmarshalText(text []byte) error {
	index := slices.Index(rightNames[:], strings.ToLower(string(text)))
	if index <= 0 {
		return fmt.Errorf("%.40q is not one of prefixes, routes, peers, bgp, bfd, ospf, liveness, vnis", text)
	}
	*r = Right(index)
	return nil
}

// PermitKind checks that an owner may set or remove intents of a kind. Its error is a *Violation.
func (p Policy) PermitKind(name string, kind intents.Kind) error {
	if kind == intents.KindInstance {
		kind = intents.KindBGP
	}
	switch owner, known := p[name]; {
	case !known:
		return deny(netip.Prefix{}, "there is no owner %s", name)
	case kind == intents.KindRawConfig && owner.RawConfig:
	case kind == intents.KindRawConfig:
		return deny(netip.Prefix{}, "%s may not have raw config: owners.%[1]s.raw_config is not set", name)
	case kind == intents.KindDrain && name != intents.Admin:
		return deny(netip.Prefix{}, "only %s may drain the node", intents.Admin)
	case kind != intents.KindDrain && owner.May != nil && !slices.Contains(owner.May, Right(kind)):
		return deny(netip.Prefix{}, "%s lacks the right %q: owners.%s.may is %v", name, Right(kind), name, owner.May)
	}
	return nil
}
