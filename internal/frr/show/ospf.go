package show

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"

	"github.com/novaroute/novaroute/internal/text/lazy"
)

// The text of these answers is the same in every release, and their JSON is not.
var (
	stubLink    = lazy.Regexp(`Net: ([\d.]+)\s+\(Link Data\) Network Mask: ([\d.]+)`)
	externalLSA = lazy.Regexp(`(?s)LS age: (\d+).*?Link State ID: ([\d.]+).*?Network Mask: (/\d+)\s+Metric Type: (\d).*?Metric: (\d+).*?Route Tag: (\d+)`)
)

// OSPFOriginated returns the prefixes that the router puts into OSPFv2, each with its kind and an external one's metric.
func (show Func) OSPFOriginated(ctx context.Context) (map[netip.Prefix]string, error) {
	const flushed = "3600"
	found := map[netip.Prefix]string{}
	externals, err := show(ctx, "ospfd", "show ip ospf database external self-originate")
	if err != nil {
		return nil, err
	}
	for _, m := range externalLSA().FindAllStringSubmatch(string(externals), -1) {
		if prefix, err := netip.ParsePrefix(m[2] + m[3]); err == nil && m[1] != flushed {
			found[prefix.Masked()] = strings.TrimSuffix(fmt.Sprintf("type %s metric %s tag %s", m[4], m[5], m[6]), " tag 0")
		}
	}
	routers, err := show(ctx, "ospfd", "show ip ospf database router self-originate")
	for _, lsa := range strings.Split(string(routers), "LS age: ") {
		for _, m := range stubLink().FindAllStringSubmatch(lsa, -1) {
			bits, _ := net.IPMask(net.ParseIP(m[2]).To4()).Size()
			if address, err := netip.ParseAddr(m[1]); err == nil && !strings.HasPrefix(lsa, flushed) {
				found[netip.PrefixFrom(address, bits)] = "internal"
			}
		}
	}
	return found, err
}

// OSPFTerms are what an interface's neighbors must agree with.
type OSPFTerms struct {
	Area                           string
	TimerMsecs, TimerDeadSecs      int
	TimerPassiveIface, OSPFEnabled bool
}

// OSPFTerms returns those of the interfaces that OSPFv2 runs on, by name.
func (show Func) OSPFTerms(ctx context.Context) (map[string]OSPFTerms, error) {
	var reply struct{ Interfaces map[string]OSPFTerms }
	err := show.decode(ctx, "ospfd", "show ip ospf interface json", &reply)
	return reply.Interfaces, err
}
