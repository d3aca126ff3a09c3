package intents

import (
	"cmp"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// FRR commits list and route-map entries one by one, so their number is bounded.
const (
	maxRules        = 200
	maxRulePrefixes = 2000
)

// Rules are tried in order, and the first that matches decides. Nil accepts every route;
// any other list, even an empty one, rejects what no rule matches.
type Rules []Rule

// A Rule accepts or rejects the routes that it matches, and may change those that it accepts.
type Rule struct {
	Match  Match  `json:"match,omitzero"`
	Action Action `json:"action"`
	Set    Set    `json:"set,omitzero"`
}

// A Match holds for a route that fits one item of every list that is not empty.
type Match struct {
	Prefixes         []PrefixRange    `json:"prefixes,omitzero"`
	Communities      []Community      `json:"communities,omitzero"`
	LargeCommunities []LargeCommunity `json:"large_communities,omitzero"`

	ExtendedCommunities []ExtendedCommunity `json:"extended_communities,omitzero"`
	// ASPaths are FRR's regular expressions, such as "^65002_".
	ASPaths []string `json:"as_paths,omitzero"`
}

// IsZero reports whether every route matches.
func (m Match) IsZero() bool {
	return len(m.Prefixes) == 0 && len(m.Communities) == 0 && len(m.LargeCommunities) == 0 && len(m.ExtendedCommunities) == 0 && len(m.ASPaths) == 0
}

// A Set is what a rule changes. Its communities are added to the route's own.
type Set struct {
	LocalPreference  *uint32          `json:"local_preference,omitzero"`
	MED              *uint32          `json:"med,omitzero"`
	Communities      []Community      `json:"communities,omitzero"`
	LargeCommunities []LargeCommunity `json:"large_communities,omitzero"`
	Prepend          uint32           `json:"as_path_prepend,omitzero"`

	ExtendedCommunities []ExtendedCommunity `json:"extended_communities,omitzero"`
	LinkBandwidth       uint32              `json:"link_bandwidth,omitzero"`
}

// IsZero reports whether nothing is changed.
func (s Set) IsZero() bool {
	return s.LocalPreference == nil && s.MED == nil && s.Prepend == 0 && len(s.Communities) == 0 && len(s.LargeCommunities) == 0 &&
		len(s.ExtendedCommunities) == 0 && s.LinkBandwidth == 0
}

func (rules Rules) normalize(c *checker, path string) {
	c.atMost(path, len(rules), maxRules)
	prefixes := 0
	for i := range rules {
		rule, path := &rules[i], fields.Item(path, i)
		c.required(path+".action", rule.Action != 0)
		actions.check(c, path+".action", rule.Action)
		rule.Match.Prefixes = sortedSet(rule.Match.Prefixes, PrefixRange.compare)
		prefixes += len(rule.Match.Prefixes)
		c.communities(path+".match", &rule.Match.Communities, &rule.Match.LargeCommunities)
		c.communities(path+".set", &rule.Set.Communities, &rule.Set.LargeCommunities)
		c.extendedCommunities(path+".match", &rule.Match.ExtendedCommunities)
		c.extendedCommunities(path+".set", &rule.Set.ExtendedCommunities)
		c.asPaths(path+".match.as_paths", &rule.Match.ASPaths)
		c.within(path+".set.link_bandwidth", rule.Set.LinkBandwidth, 1, maxBandwidth)
		c.within(path+".set.as_path_prepend", rule.Set.Prepend, 1, maxPrepend)
		if rule.Action == Reject && !rule.Set.IsZero() {
			c.fail(path+".set", "cannot be given with reject")
		}
	}
	if prefixes > maxRulePrefixes {
		c.fail(path, "%d prefixes are more than the limit of %d", prefixes, maxRulePrefixes)
	}
}

// A PrefixRange is the prefixes inside Prefix with a length from Min to Max: "10.0.0.0/8 le 24".
type PrefixRange struct {
	Prefix   netip.Prefix
	Min, Max int
}

// Exactly is the range of one prefix.
func Exactly(prefix netip.Prefix) PrefixRange {
	return PrefixRange{prefix, prefix.Bits(), prefix.Bits()}
}

func (r PrefixRange) compare(o PrefixRange) int {
	return cmp.Or(r.Prefix.Compare(o.Prefix), cmp.Compare(r.Min, o.Min), cmp.Compare(r.Max, o.Max))
}

func (r PrefixRange) String() string {
	text, implied := r.Prefix.String(), r.Prefix.Bits()
	if r.Min > r.Prefix.Bits() {
		text, implied = text+" ge "+strconv.Itoa(r.Min), r.Prefix.Addr().BitLen()
	}
	if r.Max != implied {
		text += " le " + strconv.Itoa(r.Max)
	}
	return text
}

func (r PrefixRange) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

func (r *PrefixRange) UnmarshalText(text []byte) error {
	malformed := fmt.Errorf(`%s is not a prefix with optional lengths, such as "10.0.0.0/8 ge 16 le 24"`, fields.Quote(string(text)))
	words := strings.Fields(strings.ToLower(string(text)))
	if len(words)%2 == 0 {
		return malformed
	}
	prefix, err := netip.ParsePrefix(words[0])
	if err != nil || prefix.Addr().Is4In6() {
		return malformed
	}
	bounds := map[string]int{}
	for i := 1; i < len(words); i += 2 {
		length, err := strconv.Atoi(words[i+1])
		if _, twice := bounds[words[i]]; twice || err != nil || words[i] != "ge" && words[i] != "le" {
			return malformed
		}
		bounds[words[i]] = length
	}
	*r = Exactly(prefix.Masked())
	if length, ok := bounds["ge"]; ok {
		r.Min, r.Max = length, prefix.Addr().BitLen()
	}
	if length, ok := bounds["le"]; ok {
		r.Max = length
	}
	if r.Min < prefix.Bits() || r.Max < r.Min || r.Max > prefix.Addr().BitLen() {
		return fmt.Errorf("%s needs %d <= ge <= le <= %d", fields.Quote(string(text)), prefix.Bits(), prefix.Addr().BitLen())
	}
	return nil
}
