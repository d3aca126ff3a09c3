package intents

import (
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// A checker gathers every fault of a value.
type checker struct{ faults []*fields.Error }

func (c *checker) fail(field, format string, args ...any) {
	c.faults = append(c.faults, &fields.Error{Field: field, Message: fmt.Sprintf(format, args...)})
}

func (c *checker) nested(path string, err error) {
	c.faults = append(c.faults, fields.Faults(path, err)...)
}

func (c *checker) err() error { return fields.Join(c.faults) }

// within checks a number for which zero means the default.
func (c *checker) within(field string, value, low, high uint32) {
	if value != 0 && (value < low || value > high) {
		c.fail(field, "%d is not between %d and %d", value, low, high)
	}
}

func (c *checker) atMost(field string, count, limit int) {
	if count > limit {
		c.fail(field, "%d items are more than the limit of %d", count, limit)
	}
}

func (c *checker) required(field string, given bool) {
	if !given {
		c.fail(field, "is required")
	}
}

// without fails a field that is given where it cannot be.
func (c *checker) without(field string, given bool, why string) {
	if given {
		c.fail(field, "%s", why)
	}
}

// identifier checks an optional router id or cluster id.
func (c *checker) identifier(field string, id *netip.Addr) {
	c.host(field, id)
	c.without(field, id.Is6(), "must be an IPv4 address")
}

// host checks an optional address of one machine.
func (c *checker) host(field string, addr *netip.Addr) {
	*addr = addr.Unmap()
	switch {
	case !addr.IsValid():
	case addr.Zone() != "":
		c.fail(field, "must have no zone")
	case addr.IsUnspecified(), addr.IsMulticast(), *addr == netip.AddrFrom4([4]byte{255, 255, 255, 255}):
		c.fail(field, "%s is not the address of one host", addr)
	}
}

func (c *checker) sameFamily(field string, addr, other netip.Addr, otherName string) {
	if addr.IsValid() && other.IsValid() && addr.Is4() != other.Is4() {
		c.fail(field, "%s is not of the same family as %s", addr, otherName)
	}
}

func (c *checker) prefix(field string, prefix *netip.Prefix) {
	c.required(field, prefix.IsValid())
	if prefix.Addr().Is4In6() {
		c.fail(field, "%s is IPv4 written as IPv6", prefix)
	}
	*prefix = prefix.Masked()
}

// A name becomes one word of a command, so it holds nothing that FRR or a shell acts on.
var namePattern = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.@+-]*$`)

func (c *checker) name(field, name string, limit int) {
	if name != "" && (len(name) > limit || !namePattern.MatchString(name)) {
		c.fail(field, "%s is not a name of up to %d letters, digits and _.@+-", fields.Quote(name), limit)
	}
}

const (
	maxDeviceName = 15
	maxName       = 40
)

func (c *checker) device(field, name string) {
	c.name(field, name, maxDeviceName)
	if _, err := netip.ParseAddr(name); err == nil {
		c.fail(field, "%s is an address, not an interface", name)
	}
}

func (c *checker) vrf(field string, name *string) {
	if strings.EqualFold(*name, "default") {
		*name = ""
	}
	c.name(field, *name, maxDeviceName)
}

// sortedSet returns a sorted copy without repeats, and nil for none, so that equal sets are Equal.
func sortedSet[T comparable](items []T, compare func(a, b T) int) []T {
	if len(items) == 0 {
		return nil
	}
	return slices.Compact(slices.SortedFunc(slices.Values(items), compare))
}
