// Package fib audits the kernel's main routing table, and those of VRFs, against what zebra says it installed.
//
// FRR's table is the truth. The package reads the kernel and zebra, and never changes FRR's config.
// It repairs a route only by having FRR install it again. It writes to the kernel in [Auditor.Prune],
// and to add and delete the marker route that a repair needs after FRR 10.3.
package fib

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// Kind is a way in which the kernel and FRR disagree.
type Kind string

// The kinds.
const (
	Missing   Kind = "missing"   // FRR has chosen a route that the kernel lacks
	Different Kind = "different" // the kernel has FRR's route, but not as FRR has it
	Shadowed  Kind = "shadowed"  // another writer's route is used in place of FRR's
	LeftOver  Kind = "left_over" // the kernel has a route of FRR's protocols that FRR does not
)

var kinds = []Kind{Missing, Different, Shadowed, LeftOver}

// Finding is a disagreement about one prefix.
type Finding struct {
	Prefix netip.Prefix
	Table  uint32
	VRF    string // empty for the default one
	Kind   Kind
	Since  time.Time
	FRR    *Route  // what FRR wants; nil for LeftOver
	Kernel []Route // the routes at fault; none for Missing
	Advice string  // what the operator can do

	notChosen bool // zebra prefers another route to the one in FRR
}

// Writer names the protocol of the kernel's route, such as "bird". It is empty for Missing.
func (f Finding) Writer() string {
	if len(f.Kernel) == 0 {
		return ""
	}
	return f.Kernel[0].Protocol.String()
}

// Subject names the prefix, and its VRF unless that is the default one.
func (f Finding) Subject() string {
	if f.VRF == "" {
		return f.Prefix.String()
	}
	return fmt.Sprintf("%s in VRF %s", f.Prefix, f.VRF)
}

func (f Finding) destination() destination { return destination{f.Table, f.Prefix} }

func (f Finding) String() string {
	text := fmt.Sprintf("%s is %s", f.Subject(), strings.ReplaceAll(string(f.Kind), "_", " "))
	if f.FRR != nil {
		text += "; FRR has " + f.FRR.path()
	}
	for _, route := range f.Kernel {
		text += "; the kernel has " + route.path()
	}
	return text
}

// Event tells that a finding was raised or cleared.
type Event struct {
	Finding Finding
	Cleared bool
}

// Report is the audit's current view.
type Report struct {
	// Off says why the audit cannot look, and is empty while it can.
	// The rest is then as it was at the last look.
	Off          string
	KernelRoutes int
	Held         int       // prefixes that zebra keeps from before its graceful restart
	Findings     []Finding // ordered by table and prefix
	LeftOut      []string  // what is not compared, each as a phrase
}

// Route is a route as the kernel has it, or should.
type Route struct {
	Prefix   netip.Prefix
	Table    uint32
	Protocol Protocol
	Metric   uint32
	Type     string // empty if it forwards; else "blackhole", "unreachable", "prohibit" and so on
	NextHops []NextHop

	nextHopID uint32
}

func (r Route) destination() destination { return destination{r.Table, r.Prefix} }

// NextHop is one way out. A route to a connected network has no gateway.
type NextHop struct {
	Gateway   netip.Addr
	Interface string

	index uint32
}

// String resembles a line of `ip route`.
func (r Route) String() string { return r.Prefix.String() + " " + r.path() }

func (r Route) path() string {
	var words []string
	if r.Type != "" {
		words = append(words, r.Type)
	}
	for _, hop := range r.NextHops {
		if hop.Gateway.IsValid() {
			words = append(words, "via", hop.Gateway.String())
		}
		if hop.Interface != "" {
			words = append(words, "dev", hop.Interface)
		}
	}
	return strings.Join(append(words, "proto", r.Protocol.String(), "metric", fmt.Sprint(r.Metric)), " ")
}

func (r Route) equal(o Route) bool {
	return r.Protocol == o.Protocol && r.Metric == o.Metric && r.Type == o.Type && slices.Equal(r.NextHops, o.NextHops)
}

// zebraMetric is the kernel metric of every route that zebra installs.
const zebraMetric = 20

// FromFRR reports whether the route bears one of FRR's protocols.
func (r Route) FromFRR() bool {
	if r.Protocol == unix.RTPROT_BABEL { // The stand-alone babeld uses this number too.
		return r.Metric == zebraMetric
	}
	return r.Protocol == unix.RTPROT_ZEBRA || unix.RTPROT_BGP <= r.Protocol && r.Protocol <= protocolSRTE
}

// Protocol is the number by which a writer marks its routes in the kernel.
type Protocol uint8

const (
	protocolStatic = 196 // FRR's; the kernel's own "static" is 4
	protocolSRTE   = 198
)

var protocolNames = map[Protocol]string{
	0: "unspec", 1: "redirect", 2: "kernel", 3: "boot", 4: "static", 8: "gated", 9: "ra", 10: "mrt",
	11: "zebra", 12: "bird", 13: "dnrouted", 14: "xorp", 15: "ntk", 16: "dhcp", 18: "keepalived",
	42: "babel", 99: "openr", 186: "bgp", 187: "isis", 188: "ospf", 189: "rip", 190: "ripng", 191: "nhrp",
	192: "eigrp", 193: "ldp", 194: "sharp", 195: "pbr", protocolStatic: "frr-static", 197: "openfabric", protocolSRTE: "srte",
}

func (p Protocol) String() string {
	if name, ok := protocolNames[p]; ok {
		return name
	}
	return fmt.Sprint(uint8(p))
}
