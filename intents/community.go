package intents

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// A Community is a BGP community: "65001:100", or a well-known name.
type Community uint32

// The well-known communities that tell a router where not to send a route.
const (
	NoExport    Community = 0xFFFFFF01
	NoAdvertise Community = 0xFFFFFF02
	LocalAS     Community = 0xFFFFFF03
)

// communityNames are spelled as FRR prints them.
var communityNames = map[Community]string{
	0xFFFF0000:  "graceful-shutdown",
	0xFFFF0001:  "accept-own",
	0xFFFF0002:  "route-filter-translated-v4",
	0xFFFF0003:  "route-filter-v4",
	0xFFFF0004:  "route-filter-translated-v6",
	0xFFFF0005:  "route-filter-v6",
	0xFFFF0006:  "llgr-stale",
	0xFFFF0007:  "no-llgr",
	0xFFFF0008:  "accept-own-nexthop",
	0xFFFF029A:  "blackhole",
	NoExport:    "no-export",
	NoAdvertise: "no-advertise",
	LocalAS:     "local-AS",
	0xFFFFFF04:  "no-peer",
}

func (c Community) String() string {
	if name, ok := communityNames[c]; ok {
		return name
	}
	return fmt.Sprintf("%d:%d", uint32(c>>16), uint32(c&0xFFFF))
}

func (c Community) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

func (c *Community) UnmarshalText(text []byte) error {
	if parts, ok := colonNumbers(string(text), 2, 16); ok {
		*c = Community(parts[0]<<16 | parts[1])
		return nil
	}
	for community, name := range communityNames {
		if strings.EqualFold(name, strings.ReplaceAll(string(text), "_", "-")) {
			*c = community
			return nil
		}
	}
	return fmt.Errorf("%s is not a community: two numbers up to 65535, as in 65001:100, or a name such as no-export", fields.Quote(string(text)))
}

// A LargeCommunity is a BGP large community: "65001:1:100".
type LargeCommunity [3]uint32

// MarkAS begins the large communities with which one of our route-maps marks a route for another.
// They never leave the node, and intents cannot use them.
const MarkAS = 4294967294

func (c LargeCommunity) String() string { return fmt.Sprintf("%d:%d:%d", c[0], c[1], c[2]) }

// Compare orders large communities as FRR prints them.
func (c LargeCommunity) Compare(o LargeCommunity) int { return slices.Compare(c[:], o[:]) }

func (c LargeCommunity) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

func (c *LargeCommunity) UnmarshalText(text []byte) error {
	parts, ok := colonNumbers(string(text), 3, 32)
	if !ok {
		return fmt.Errorf("%s is not a large community: three numbers, as in 65001:1:100", fields.Quote(string(text)))
	}
	*c = LargeCommunity(parts)
	return nil
}

func colonNumbers(text string, count, bits int) ([]uint32, bool) {
	var numbers []uint32
	for _, part := range strings.SplitN(text, ":", count) {
		number, err := strconv.ParseUint(part, 10, bits)
		if err != nil {
			return nil, false
		}
		numbers = append(numbers, uint32(number))
	}
	return numbers, len(numbers) == count
}

// maxCommunities keeps a route-map line within what FRR reads as one command.
const maxCommunities = 64

func (c *checker) communities(path string, plain *[]Community, large *[]LargeCommunity) {
	if slices.Contains(*plain, 0) {
		c.fail(fields.Path(path, "communities"), "0:0 is reserved")
	}
	if slices.ContainsFunc(*large, func(l LargeCommunity) bool { return l[0] == MarkAS }) {
		c.fail(fields.Path(path, "large_communities"), "those that begin with %d are reserved", MarkAS)
	}
	*plain = sortedSet(*plain, cmp.Compare)
	*large = sortedSet(*large, LargeCommunity.Compare)
	if len(*plain) > maxCommunities || len(*large) > maxCommunities {
		c.atMost(fields.Path(path, "communities"), len(*plain), maxCommunities)
		c.atMost(fields.Path(path, "large_communities"), len(*large), maxCommunities)
	}
}
