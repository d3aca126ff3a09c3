package policy

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/intents"
)

// PrefixType bounds the lengths of an owner's prefixes. The zero value allows none.
type PrefixType uint8

// The prefix types.
const (
	// HostOnly allows /32 and /128.
	HostOnly PrefixType = iota + 1
	// Subnet allows IPv4 /8 to /28 and IPv6 /16 to /124.
	Subnet
	// Any allows every length.
	Any
)

var prefixTypes = []string{"", "host_only", "subnet", "any"}

func (t PrefixType) String() string { return prefixTypes[t] }

func (t *PrefixType) UnmarshalText(text []byte) error {
	index := slices.Index(prefixTypes, strings.ReplaceAll(strings.ToLower(string(text)), "-", "_"))
	if index < 0 {
		return fmt.Errorf("%.40q is not one of host_only, subnet, any", text)
	}
	*t = PrefixType(index)
	return nil
}

func (t PrefixType) lengths(addr netip.Addr) (shortest, longest int) {
	switch bits := addr.BitLen(); {
	case t == HostOnly:
		return bits, bits
	case t == Subnet && addr.Is4():
		return 8, 28
	case t == Subnet:
		return 16, 124
	case t == Any:
		return 0, bits
	}
	return 1, 0
}

// An Allowance is the prefixes that an owner may use.
type Allowance struct {
	Type PrefixType `json:"type"`
	// CIDRs, if there are any, must hold the whole of a prefix in one of them.
	CIDRs []netip.Prefix `json:"allowed_cidrs"`
}

func (a Allowance) isUnrestricted() bool { return a.Type == Any && len(a.CIDRs) == 0 }

// refuses says why some prefix of a range is not allowed, or "" if all are.
func (a Allowance) refuses(r intents.PrefixRange) string {
	if shortest, longest := a.Type.lengths(r.Prefix.Addr()); r.Min < shortest || r.Max > longest {
		if shortest == longest {
			return fmt.Sprintf("its type %s allows only /%d", a.Type, longest)
		}
		return fmt.Sprintf("its type %s allows /%d to /%d", a.Type, shortest, longest)
	}
	holds := func(cidr netip.Prefix) bool { return cidr.Bits() <= r.Prefix.Bits() && cidr.Contains(r.Prefix.Addr()) }
	if len(a.CIDRs) > 0 && !slices.ContainsFunc(a.CIDRs, holds) {
		return "it lies outside the owner's allowed_cidrs"
	}
	return ""
}

// permitRules lets a restricted owner's rules reject or change only routes that it could
// advertise. So its list must end by accepting all the rest, which a list otherwise rejects.
func (a Allowance) permitRules(owner, field string, rules intents.Rules) error {
	if rules == nil || a.isUnrestricted() {
		return nil
	}
	for i, rule := range rules {
		if rule.Action == intents.Accept && rule.Set.IsZero() && rule.Match.IsZero() {
			return nil
		}
		if len(rule.Match.Prefixes) == 0 {
			return deny(netip.Prefix{}, "%s[%d] must match prefixes that %s may advertise", field, i, owner)
		}
		for _, prefixes := range rule.Match.Prefixes {
			if why := a.refuses(prefixes); why != "" {
				return deny(prefixes.Prefix, "%s[%d]: %s may not match %s: %s", field, i, owner, prefixes, why)
			}
		}
	}
	return deny(netip.Prefix{}, "%s would reject routes that %s may not advertise: end it with the rule {action: accept}", field, owner)
}
