package config

import (
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

var variable = regexp.MustCompile(`\$(?:\$|\{([^}]*)\}|([A-Za-z_][A-Za-z0-9_]*))`)

// expand replaces ${VAR} and $VAR in a value, and $$ by a dollar.
func (l *loader) expand(path, text string) (expanded string, err error) {
	isPeer := strings.HasPrefix(path, "bgp.peers[")
	if isPeer && (strings.HasSuffix(path, ".password") || strings.HasSuffix(path, ".description")) ||
		!l.tokens && (strings.HasSuffix(path, ".token") || strings.HasSuffix(path, ".token_file")) {
		return text, nil
	}
	expanded = variable.ReplaceAllStringFunc(text, func(match string) string {
		if match == "$$" {
			return "$"
		}
		name := strings.Trim(match, "${}")
		value, ok := l.env(name)
		if !ok && err == nil {
			err = fmt.Errorf("the environment variable %s is not set (write $$ for a dollar)", name)
		}
		return value
	})
	return expanded, err
}

// applyEnvironment works out the AS and router id. Each step overrides the one before.
func (l *loader) applyEnvironment() {
	bgp := &l.BGP
	localAS, _ := l.env("NOVAROUTE_BGP_LOCAL_AS")
	routerID, _ := l.env("NOVAROUTE_BGP_ROUTER_ID")
	if bgp.AutoRouterID && !bgp.RouterID.IsValid() && routerID == "" {
		bgp.RouterID = l.nodeIP("bgp.auto_router_id")
		if bgp.RouterID.Is6() {
			l.fail("bgp.auto_router_id", "needs NODE_IP to be an IPv4 address")
			bgp.RouterID = netip.Addr{}
		}
	}
	if bgp.ASBase != 0 && localAS == "" {
		node := l.nodeIP("bgp.as_base").As16()
		bgp.LocalAS = bgp.ASBase + uint32(node[15])
		if bgp.LocalAS < bgp.ASBase {
			l.fail("bgp.as_base", "plus the last octet of NODE_IP is more than %d", uint32(math.MaxUint32))
		}
	}
	if localAS != "" {
		as, err := strconv.ParseUint(localAS, 10, 32)
		bgp.LocalAS = uint32(as)
		if err != nil || as == 0 {
			l.fail("bgp.local_as", "NOVAROUTE_BGP_LOCAL_AS is %.40q, not an AS number", localAS)
		}
	}
	if routerID != "" {
		var err error
		if bgp.RouterID, err = netip.ParseAddr(routerID); err != nil {
			l.fail("bgp.router_id", "NOVAROUTE_BGP_ROUTER_ID is %.40q, not an IPv4 address", routerID)
		}
	}
}

func (l *loader) nodeIP(field string) netip.Addr {
	text, _ := l.env("NODE_IP")
	addr, err := netip.ParseAddr(text)
	if err != nil {
		l.fail(field, "needs the node's address in the environment variable NODE_IP, which is %.40q", text)
	}
	return addr.Unmap()
}
