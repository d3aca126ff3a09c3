package intents

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// maxBandwidth, in Mbit/s, is the most that every release of FRR takes.
const maxBandwidth = 25600

// A RouteTarget is "65001:100" or "192.0.2.1:100". A route distinguisher and a site of origin have the
// same form. Among the imports of a VRF, "*:100" stands for any AS.
type RouteTarget struct {
	addr       netip.Addr
	as, number uint32
	anyAS      bool
}

func (t RouteTarget) compare(o RouteTarget) int {
	return cmp.Or(compareBool(t.anyAS, o.anyAS), t.addr.Compare(o.addr), cmp.Compare(t.as, o.as), cmp.Compare(t.number, o.number))
}

// String is empty for the zero value.
func (t RouteTarget) String() string {
	switch {
	case t == RouteTarget{}:
		return ""
	case t.anyAS:
		return fmt.Sprintf("*:%d", t.number)
	case t.addr.IsValid():
		return fmt.Sprintf("%s:%d", t.addr, t.number)
	}
	return fmt.Sprintf("%d:%d", t.as, t.number)
}

func (t RouteTarget) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

func (t *RouteTarget) UnmarshalText(text []byte) error {
	*t = RouteTarget{}
	if len(text) == 0 {
		return nil
	}
	first, second, _ := strings.Cut(string(text), ":")
	addr, _ := netip.ParseAddr(first)
	as, asErr := strconv.ParseUint(first, 10, 32)
	// The two parts share six bytes.
	bits := 32
	if addr.IsValid() || as>>16 != 0 {
		bits = 16
	}
	number, err := strconv.ParseUint(second, 10, bits)
	if err != nil || first != "*" && !addr.Is4() && (asErr != nil || as == 0) {
		return fmt.Errorf("%s is not AS:NUMBER or IPV4:NUMBER, where the number is at most 65535 after an address or an AS above that", fields.Quote(string(text)))
	}
	*t = RouteTarget{addr, uint32(as), uint32(number), first == "*"}
	return nil
}

// An ExtendedCommunity is a route target, "rt:65001:100", or a site of origin, "soo:65001:100".
type ExtendedCommunity struct {
	SiteOfOrigin bool
	Value        RouteTarget
}

func (c ExtendedCommunity) compare(o ExtendedCommunity) int {
	return cmp.Or(compareBool(c.SiteOfOrigin, o.SiteOfOrigin), c.Value.compare(o.Value))
}

func (c ExtendedCommunity) String() string {
	if c.SiteOfOrigin {
		return "soo:" + c.Value.String()
	}
	return "rt:" + c.Value.String()
}

func (c ExtendedCommunity) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText also takes FRR's "rt 65001:100".
func (c *ExtendedCommunity) UnmarshalText(text []byte) error {
	kind, value, _ := strings.Cut(strings.Join(strings.Fields(strings.ToLower(string(text))), ":"), ":")
	if kind != "rt" && kind != "soo" || value == "" || value[0] == '*' {
		return fmt.Errorf("%s is not an extended community, such as rt:65001:100 or soo:192.0.2.1:100", fields.Quote(string(text)))
	}
	c.SiteOfOrigin = kind == "soo"
	return c.Value.UnmarshalText([]byte(value))
}

func (c *checker) extendedCommunities(path string, communities *[]ExtendedCommunity) {
	if *communities == nil {
		return
	}
	field := fields.Path(path, "extended_communities")
	c.without(field, slices.Contains(*communities, ExtendedCommunity{}), "cannot have an empty item")
	*communities = sortedSet(*communities, ExtendedCommunity.compare)
	c.atMost(field, len(*communities), maxCommunities)
}
