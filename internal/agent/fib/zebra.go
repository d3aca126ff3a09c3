package fib

import (
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// Show runs a command in one of FRR's daemons and returns its output.
// When the daemon refuses, the error must end with what it printed.
type Show func(ctx context.Context, daemon, command string) ([]byte, error)

// rib holds zebra's candidates for each prefix.
type rib map[netip.Prefix][]ribEntry

// ribEntry is a route in `show ip route json`.
type ribEntry struct {
	Protocol      string   `json:"protocol"`
	Distance      int      `json:"distance"`
	Selected      bool     `json:"selected"`
	Installed     bool     `json:"installed"`
	Queued        bool     `json:"queued"`
	Failed        bool     `json:"failed"`
	InternalFlags int      `json:"internalFlags"`
	NextHops      []ribHop `json:"nexthops"`
}

type ribHop struct {
	IP             netip.Addr `json:"ip"`
	InterfaceIndex uint32     `json:"interfaceIndex"`
	InterfaceName  string     `json:"interfaceName"`
	Active         bool       `json:"active"`
	Recursive      bool       `json:"recursive"`
	Resolver       bool       `json:"resolver"`
	Unreachable    bool       `json:"unreachable"`
	Reject         bool       `json:"reject"`
	Prohibited     bool       `json:"adminProhibited"`
	ProhibitedOld  bool       `json:"admin-prohibited"`
}

// held entries are FRR's own routes that zebra found in the kernel when it started.
func (e ribEntry) held() bool {
	const selfRoute = 0x02
	return e.InternalFlags&selfRoute != 0
}

// fromFRR is false for the routes that zebra only learns from the kernel.
func (e ribEntry) fromFRR() bool {
	switch e.Protocol {
	case "kernel", "connected", "local", "system":
		return false
	}
	return true
}

var kernelProtocols = map[string]Protocol{
	"static": protocolStatic, "bgp": unix.RTPROT_BGP, "ospf": unix.RTPROT_OSPF, "ospf6": unix.RTPROT_OSPF,
	"isis": unix.RTPROT_ISIS, "rip": unix.RTPROT_RIP, "ripng": 190, "nhrp": 191, "eigrp": unix.RTPROT_EIGRP,
	"ldp": 193, "sharp": 194, "pbr": 195, "openfabric": 197, "srte": protocolSRTE, "babel": unix.RTPROT_BABEL,
}

// route returns what the kernel should hold for the entry.
func (e ribEntry) route(prefix netip.Prefix) Route {
	route := Route{Prefix: prefix, Protocol: unix.RTPROT_ZEBRA, Metric: zebraMetric}
	if protocol, ok := kernelProtocols[e.Protocol]; ok {
		route.Protocol = protocol
	}
	// The flag "fib" is no guide: FRR 10 leaves it on a next hop whose link went down.
	for _, hop := range e.NextHops {
		switch {
		case !hop.Active || hop.Recursive:
		case hop.Reject:
			route.Type = "unreachable"
		case hop.Prohibited || hop.ProhibitedOld:
			route.Type = "prohibit"
		case hop.Unreachable:
			route.Type = "blackhole"
		default:
			route.NextHops = append(route.NextHops, NextHop{hop.IP.Unmap(), hop.InterfaceName, hop.InterfaceIndex})
		}
	}
	if route.Type != "" {
		route.NextHops = nil
	}
	return route
}

const commandTimeout = time.Minute

func (show Show) run(ctx context.Context, daemon, command string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	return show(ctx, daemon, command)
}

func (show Show) decode(ctx context.Context, command string, reply any) error {
	output, err := show.run(ctx, "zebra", command)
	if err != nil && strings.HasSuffix(err.Error(), "{}") { // FRR gives "no such prefix" as a warning.
		return nil
	} else if err != nil {
		return fmt.Errorf("ask zebra: %w", err)
	}
	if err := json.Unmarshal(output, reply); err != nil {
		return fmt.Errorf("read zebra's reply to %q: %w", command, err)
	}
	return nil
}

func (show Show) readInto(ctx context.Context, routes rib, command string) error {
	var reply map[string][]ribEntry
	if err := show.decode(ctx, command, &reply); err != nil {
		return err
	}
	for key, entries := range reply {
		if prefix, err := netip.ParsePrefix(key); err == nil { // not "P from SOURCE"
			routes[prefix] = entries
		}
	}
	return nil
}

func (show Show) wholeRIB(ctx context.Context) (rib, error) {
	routes := rib{}
	for _, command := range []string{"show ip route json", "show ipv6 route json"} {
		if err := show.readInto(ctx, routes, command); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

// fewPrefixes are always cheaper to ask for one by one.
const fewPrefixes = 32

// ribFor reads at least these prefixes, in whichever way is cheaper for a table of this size.
func (show Show) ribFor(ctx context.Context, prefixes prefixSet, tableSize int) (rib, error) {
	if len(prefixes) > fewPrefixes+tableSize/8 {
		return show.wholeRIB(ctx)
	}
	routes := rib{}
	for prefix := range prefixes {
		if err := show.readInto(ctx, routes, fmt.Sprintf("show %s route %s json", familyOf(prefix), prefix)); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

func familyOf(prefix netip.Prefix) string {
	if prefix.Addr().Is4() {
		return "ip"
	}
	return "ipv6"
}

var queueNotEmpty = regexp.MustCompile(`Route update queue depth:\s+[1-9]`)

// backlogged reports whether zebra has changes that it has yet to send to the kernel.
func (show Show) backlogged(ctx context.Context) bool {
	output, err := show.run(ctx, "zebra", "show zebra dplane")
	return err != nil || queueNotEmpty.Match(output)
}

// reinstallBGP has bgpd choose the prefix's best path anew, and so hand it to zebra again.
func (show Show) reinstallBGP(ctx context.Context, prefix netip.Prefix) error {
	command := "clear bgp ipv6 unicast prefix "
	if prefix.Addr().Is4() {
		command = "clear ip bgp prefix "
	}
	_, err := show.run(ctx, "bgpd", command+prefix.String())
	return err
}
